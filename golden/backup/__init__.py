"""The time-graded elements, which need no link: 50/51, 67N, zone 3 and the reverse zone. Each is off unless set."""
