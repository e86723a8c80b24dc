"""The compiled simulator. Private: its records and functions may change in any release."""
