"""How two trees differ, and what changed between two versions of many named ones."""
