"""Statistical procedures: data in, a frozen result out. No files, no plots."""
