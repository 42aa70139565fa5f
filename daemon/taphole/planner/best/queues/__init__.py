"""The compiled search over queues of lots, and the hour-by-hour model that prices them."""
