# SPDX-License-Identifier: GPL-3.0-or-later
"""A trace as each Wi-Fi CSI tool logs it. The formats fix the width, so the columns repeat."""

from functools import partial

import csi_logs
import numpy as np


def _form(record, width, name, start=b""):
    def write(folder, gains, rows):
        wide = gains[:, np.newaxis, np.arange(width) % gains.shape[1]].astype(complex)
        # The 32-bit clocks wrap around after five rows.
        times = [2**32 - 5000 + 1000 * int(row) for row in rows]
        path = folder / name
        path.write_bytes(start + b"".join(map(record, wide, times)))

        def first_columns(read):
            return read[:, read[0] != 0][:, : gains.shape[1]]

        return path, {}, first_columns

    return write


FORMS = {
    "Intel 5300": _form(csi_logs.intel, 30, "csi.dat"),
    "Atheros": _form(csi_logs.atheros, 56, "csi.dat"),
    "Atheros, big-endian": _form(partial(csi_logs.atheros, order=">"), 114, "csi.dat", b"\xff"),
    "Nexmon": _form(csi_logs.nexmon, 56, "csi.pcap", csi_logs.PCAP_HEADER),
    "ESP32 CSI Tool": _form(csi_logs.esp32_tool, 52, "csi.csv"),
    "Espressif esp-csi": _form(csi_logs.espressif, 52, "csi.csv"),
    "PicoScenes": _form(csi_logs.picoscenes, 56, "log.csi"),
}
