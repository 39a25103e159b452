NOISY = {"sensors.model": "noisy"}


def modes(summary):
    flown = [mode for _, mode, _ in summary.events]
    return [mode for index, mode in enumerate(flown) if flown[index - 1 : index] != [mode]]
