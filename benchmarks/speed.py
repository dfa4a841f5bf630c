"""frtaudio beside its peers: python -m benchmarks.speed [NAME...]"""

from benchmarks import commands, recordings, transforms
from benchmarks.harness import run

if __name__ == "__main__":
    print(recordings.describe())
    run(transforms.PARTS | commands.PARTS, ("work", "beside", "ours", "theirs", "ratio"), __doc__)
