"""From a model and a history to damage: the life of one cycle, with its scatter, and Miner's sum
over the cycles that are counted, on the worst plane if the model has one."""
