"""Days that a railway really ran: scoring them, and making and testing a twin of the railway."""
