"""Where any road settles: exactly where theory holds, and else as the kernel measures it."""
