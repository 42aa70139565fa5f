"""Events for the tiny plant, without `id`, `plant` or `time`. It has no furnace, so no heat can be started."""

DOWN = {"type": "machine_down", "machine": "L1", "until": "2027-03-09T06:00"}
RUSH = {"type": "order_changed", "product": "rush", "quantity": 6, "due": "2027-03-08", "priority": 5}
RUSH |= {"technology": "large", "iron_kg": 150, "moulding_min": 20}
EVERY_TYPE = [
    DOWN,
    RUSH,
    {"type": "pattern_mounted", "machine": "L2", "product": "rush"},
    {"type": "pieces_moulded", "machine": "L2", "product": "rush", "count": 1},
    {"type": "pieces_poured", "product": "wheel", "count": 1},
    {"type": "pieces_scrapped", "product": "wheel", "count": 2},
    {"type": "pieces_reworked", "product": "wheel", "count": 1},
    {"type": "iron_tapped", "kg": 900},
    {"type": "machine_up", "machine": "S1"},
    {"type": "melt_rate", "kg_per_hour": 800, "until": "2027-03-08T11:00"},
    {"type": "product_held", "product": "drum"},
    {"type": "product_released", "product": "drum", "time": "2027-03-08T07:30"},
    {"type": "job_pinned", "machine": "S2", "product": "latch", "count": 20},
    {"type": "job_unpinned", "product": "hinge"},
    {"type": "calendar_changed", "date": "2027-03-09", "hours": 10},
    {"type": "event_voided", "target": "mistake"},
    {"type": "hour_closed", "time": "2027-03-08T08:00"},
]
