"""Days that a railway really ran: scoring an operator's log of them."""
