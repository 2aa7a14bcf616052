"""What every part uses: errors, interrupts, progress and users' own laws."""
