"""A neural PCFG (Kim, Dyer and Rush 2019), trained on raw text with `pcfgfast.torch`.

    python examples/neural_pcfg.py text.txt induced.npz --epochs 5

Networks make the rule probabilities from embeddings of the symbols, and pcfgfast sums over all
trees. The result is saved as an ordinary grammar, for `pcfgfast parse --method spans`.
"""

import argparse
import math
import random
from pathlib import Path

import torch
from torch import Tensor, nn

import pcfgfast as pf


class Residual(nn.Module):
    def __init__(self, size: int) -> None:
        super().__init__()
        self.layers = nn.Sequential(nn.Linear(size, size), nn.ReLU(), nn.Linear(size, size))

    def forward(self, x: Tensor) -> Tensor:
        return x + self.layers(x).relu()


class NeuralPcfg(nn.Module):
    def __init__(self, nonterminals: int, preterminals: int, words: int, size: int) -> None:
        super().__init__()
        self.symbols = nonterminals + preterminals
        self.root = nn.Parameter(torch.randn(size))
        self.phrases = nn.Parameter(torch.randn(nonterminals, size))
        self.tags = nn.Parameter(torch.randn(preterminals, size))
        self.to_top = nn.Sequential(Residual(size), Residual(size), nn.Linear(size, nonterminals))
        self.to_children = nn.Linear(size, self.symbols**2)
        self.to_word = nn.Sequential(Residual(size), Residual(size), nn.Linear(size, words))

    def forward(self) -> tuple[Tensor, Tensor, Tensor]:
        """Log probabilities: [tag, word], [parent, left, right] and [top]."""
        rules = self.to_children(self.phrases).log_softmax(-1).view(-1, self.symbols, self.symbols)
        return (
            self.to_word(self.tags).log_softmax(-1),
            rules,
            self.to_top(self.root).log_softmax(-1),
        )


def as_grammar(model: NeuralPcfg, vocabulary: list[str]) -> pf.Grammar:
    """`Grammar.random` has the start symbol's rules, then the binary ones, then the lexical."""
    emissions, rules, roots = (logs.detach().double().exp().ravel() for logs in model())
    g = pf.Grammar.random(len(model.phrases), len(model.tags), vocabulary)
    weights = torch.cat([roots, torch.zeros(len(model.tags)), rules, emissions])
    return g.with_weights(weights.numpy()).normalize()


def main() -> None:
    parser = argparse.ArgumentParser(description="Train a neural PCFG on one sentence a line.")
    parser.add_argument("sentences")
    parser.add_argument("output")
    defaults = {"nonterminals": 15, "preterminals": 30, "size": 128, "epochs": 5, "batch": 16}
    for name, default in {**defaults, "seed": 0}.items():
        parser.add_argument(f"--{name}", type=int, default=default, help=f"default: {default}")
    options = parser.parse_args()
    torch.manual_seed(options.seed)
    random.seed(options.seed)

    try:
        text = list(pf.read_sentences(options.sentences))
    except (OSError, pf.PcfgError) as error:
        parser.error(str(error))
    sentences = [words for words in text if len(words) > 1]  # one word has no binary tree
    if not sentences or not Path(options.output).parent.is_dir():
        parser.error("it needs sentences of two words or more, and an output folder that exists")
    vocabulary = sorted({word for words in text for word in words})
    numbers = {word: k for k, word in enumerate(vocabulary)}
    corpus = [torch.tensor([numbers[word] for word in words]) for words in sentences]
    model = NeuralPcfg(options.nonterminals, options.preterminals, len(vocabulary), options.size)
    optimizer = torch.optim.Adam(model.parameters(), lr=1e-3, betas=(0.75, 0.999))

    for epoch in range(1, options.epochs + 1):
        random.shuffle(corpus)
        loglik = 0.0
        for first in range(0, len(corpus), options.batch):
            batch = corpus[first : first + options.batch]
            emissions, rules, roots = model()
            terms = emissions.T[nn.utils.rnn.pad_sequence(batch, batch_first=True)]
            lengths = torch.tensor([len(words) for words in batch])
            log_z = pf.torch.log_partition(terms, rules, roots, lengths)
            optimizer.zero_grad()
            (-log_z.mean()).backward()
            nn.utils.clip_grad_norm_(model.parameters(), 3)
            optimizer.step()
            loglik += log_z.sum().item()
        print(f"epoch {epoch}: perplexity {math.exp(-loglik / sum(map(len, corpus))):.2f}")
    as_grammar(model, vocabulary).save(options.output)


if __name__ == "__main__":
    main()
