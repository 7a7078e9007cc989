"""The compiled parts that `sumu._core` is built from. They know no files and no names."""
