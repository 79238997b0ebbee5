"""Each module here has `add(filled)`, which runs in the company's service scope once its jobs exist."""
