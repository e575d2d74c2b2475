"""Every method, tested on the user's own cells by hiding some of them."""
