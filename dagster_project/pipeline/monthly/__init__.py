"""The monthly editions: counts of events and impulses, late notifications, and the revisions they cause."""
