"""One folder: group its files by object, plan the work, seal and publish."""
