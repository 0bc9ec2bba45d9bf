"""Tables as people save them, in workbooks and in folders of CSV files."""
