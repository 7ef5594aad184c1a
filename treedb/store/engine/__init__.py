"""What a user never names: the session, the working set, handles, locks and interning."""
