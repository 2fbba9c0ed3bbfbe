"""Speed, as ratios against fair baselines measured in the same run."""
