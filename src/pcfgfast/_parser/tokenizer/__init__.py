"""From running text to sentences and words, as a treebank has them."""
