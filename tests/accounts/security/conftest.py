from tests.support.signing_in import mailbox

__all__ = ["mailbox"]
