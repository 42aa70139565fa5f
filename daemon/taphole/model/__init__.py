"""The plant, its calendar, orders, events and plans. No I/O and no clock."""
