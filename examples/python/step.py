"""An ABR rule for emu. As it stands, it is the built-in `step` rule."""

import json
import sys


def choose(message):
    history, bitrates = message["history"], message["bitrates_kbps"]
    if not history:
        return 0
    headroom = message.get("params", {}).get("headroom", 1.2)
    kbps = sum(d["bytes"] for d in history) / 125 / sum(d["elapsed_s"] for d in history)
    current, top = history[-1]["level"], len(bitrates) - 1
    affordable = max((k for k, r in enumerate(bitrates) if kbps >= headroom * r), default=0)
    if current == top:
        return top if kbps > 0.8 * bitrates[top] else affordable
    if affordable > current:
        return current + 1
    return current if affordable == current - 1 else affordable


for line in sys.stdin:
    message = json.loads(line)
    if message["type"] == "choose":
        print(json.dumps({"level": choose(message)}), flush=True)
