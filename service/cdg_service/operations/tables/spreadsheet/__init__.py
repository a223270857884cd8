"""CSV in and out, as spreadsheets save and open it."""
