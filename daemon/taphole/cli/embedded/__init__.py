"""Services that Taphole runs itself: the demo's throwaway ones, and the PostgreSQL of `--data`."""
