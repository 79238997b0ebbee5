from accounts.admin import invitations, organisation, people

__all__ = ["invitations", "organisation", "people"]
