"""One module a command: parse, call, print. Each imports what is heavy only when it runs."""
