"""The compaction study of Naito, Kanazawa, Iida and Yamashita (2023), repeated and judged."""
