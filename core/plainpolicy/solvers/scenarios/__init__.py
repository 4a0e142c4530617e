"""Does the advice survive? The same problem, solved again with other figures."""
