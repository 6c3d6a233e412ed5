"""Files in and out: lifetimes as people save them, the bundled data sets, safe writing."""
