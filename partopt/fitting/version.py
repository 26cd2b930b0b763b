# Part of every saved fit's id. Raise it when the same inputs come to give another result.
ENGINE_VERSION = 7
