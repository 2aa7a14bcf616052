"""triphase against closed forms, another solver and measurements."""
