"""From a treebank to a Parser."""
