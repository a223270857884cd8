"""Ask and tell: candidates go out on leases, and results come back."""
