"""Jobs on the server's own machine, in a small pool of workers."""
