# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes the records of Wi-Fi CSI logs. Gains have whole-number parts, and times are in us."""

import struct

import numpy as np

SENDER = "02:00:00:00:00:01"
INTEL_20 = [*range(-28, -1, 2), -1, *range(1, 28, 2), 28]
PCAP_HEADER = struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 1 << 18, 1)


def band(edge, first=1):
    return [k for k in range(-edge, edge + 1) if abs(k) >= first]


def level_db(gains):
    return round(10 * np.log10(np.mean(abs(gains) ** 2)))


def mac_header(sender):
    return b"\x08\0\0\0" + b"\xff" * 6 + bytes.fromhex(sender.replace(":", "")) + bytes(8)


def _packed(fields):
    """Bytes of (value, bits) pairs, the least significant bit first."""
    number = count = 0
    for value, bits in fields:
        number |= (int(value) % (1 << bits)) << count
        count += bits
    return number.to_bytes((count + 7) // 8, "little")


def _intel_bits(gains):
    fields = []
    for carrier in gains.T:
        fields += [(0, 3), *((part, 8) for gain in carrier for part in (gain.real, gain.imag))]
    return _packed(fields)


def _atheros_bits(gains):
    return _packed((part, 10) for gain in gains.T.ravel() for part in (gain.imag, gain.real))


def intel(gains, time, sender=SENDER, rssi=None, streams=1, order=0b100100, rate=0x100):
    """`gains` are [receive chain x stream, 30]."""
    csi = _intel_bits(gains)
    rssi = level_db(gains) if rssi is None else rssi
    about = len(gains) // streams, streams, rssi, 0, 0, -90, 30, order, len(csi), rate
    records = [b"\xbb" + struct.pack("<I4x5BbBBHH", time % 2**32, *about) + csi]
    if sender:
        records.append(b"\xc1" + mac_header(sender))
    return b"".join(struct.pack(">H", len(record)) + record for record in records)


def atheros(gains, time, sender=SENDER, rssi=None, streams=1, order="<"):
    """`gains` are [receive antenna x stream, 56 or 114]."""
    csi, payload = _atheros_bits(gains), mac_header(sender)
    rssi = level_db(gains) if rssi is None else rssi
    tones = gains.shape[1]
    about = 0, 0, 0x80, tones > 56, tones, len(gains) // streams, streams, rssi, rssi, 128, 128
    body = struct.pack(order + "QHH11BH", time % 2**32, len(csi), 2437, *about, len(payload))
    return struct.pack(order + "H", len(body + csi + payload)) + body + csi + payload


def nexmon(gains, time, sender=SENDER, rssi=None, carriers=None, size=64, chip=0x65, core=0):
    """`gains` are [1, carrier]. The chip 0x6A has floating-point numbers."""
    spectrum = np.zeros(size, complex)
    spectrum[carriers or band(28)] = gains[0]
    if chip == 0x6A:
        words = b""
        for gain in spectrum:
            parts = [[(abs(part), 11), (part < 0, 1)] for part in (gain.imag, gain.real)]
            words += _packed([(-5, 6), *parts[0], *parts[1]])
    else:
        spectrum[[0, size // 2]] = 30000 - 20000j  # junk, as on a Raspberry Pi
        words = spectrum.view(float).astype("<i2").tobytes()
    rssi = (level_db(gains) if rssi is None else rssi) - 90
    about = rssi, 0x88, mac_header(sender)[10:16], time // 1000 % 65536, core, 0x1006, chip
    udp = b"\x11\x11" + struct.pack("<bB6s4H", *about) + words
    packet = b"\xff" * 6 + b"NEXMON\x08\0\x45" + bytes(19)
    packet += struct.pack(">4H", 5500, 5500, 8 + len(udp), 0) + udp
    return struct.pack("<4I", *divmod(time, 10**6), len(packet), len(packet)) + packet


def _esp32_line(gains, time, sender, rssi, in_fft_order):
    spectrum = np.zeros(64, complex)
    spectrum[np.array(band(26)) + (0 if in_fft_order else 32)] = gains[0]
    rssi = (level_db(gains) if rssi is None else rssi) - 90
    radio = f"{sender},{rssi},11,{'0,' * 9}-95,0,6,{0 if in_fft_order else 2},{time % 2**32},0,40,0"
    return radio, [str(int(part)) for gain in spectrum for part in (gain.imag, gain.real)]


def esp32_tool(gains, time, sender=SENDER, rssi=None):
    """`gains` are [1, 52]. The chip overwrites that of carrier 1."""
    radio, parts = _esp32_line(gains, time, sender, rssi, True)
    parts[:4] = "40", "96", "2", "0"
    return f"CSI_DATA,STA,{radio},0,{time / 1e6:.6f},128,[{' '.join(parts)} ]\n".encode()


def espressif(gains, time, sender=SENDER, rssi=None, in_fft_order=False):
    radio, parts = _esp32_line(gains, time, sender, rssi, in_fft_order)
    return f'CSI_DATA,7,{radio},128,0,"[{",".join(parts)}]"\r\n'.encode()


def picoscenes(gains, time, sender=SENDER, rssi=None, device=0x9300, version=4):
    """`gains` are [receive antenna, tone] of one stream at 20 MHz."""
    receivers, tones = gains.shape
    if device == 0x9300:
        buffer = _atheros_bits(gains)
    elif device == 0x5300:
        buffer = _intel_bits(gains)
    elif device == 0x1234:
        buffer = np.array(band(28), "<i2").tobytes() + b"BBv1\3"
        buffer += struct.pack("<3I", tones, receivers, 1) + b"CD\x40C" + gains.tobytes()
    else:
        buffer = np.ascontiguousarray(gains).view(float).astype("<i2").tobytes()
    rssi = (level_db(gains) if rssi is None else rssi) - 90
    radio = 2437, 2437, 20, 1, 20, 800, 0, 1, 0, receivers, 1, 0, -92, rssi, rssi, rssi, rssi
    basic = struct.pack("<HQhhHBHH6B5b", device, time, *radio)
    about = 1, 20, 2437 * 10**6, 20 * 10**6, 312500, tones, 1, receivers, 0, 1, 0, 0, len(buffer)
    csi = struct.pack("<HBbHQQIHBBBHBhI", device, 0, *about) + buffer
    body = struct.pack("<IHB", 0x20150315, 1, 2)
    for name, number, content in (b"RxSBasic\0", 3, basic), (b"CSI\0", version, csi):
        segment = bytes([len(name)]) + name + struct.pack("<H", number) + content
        body += struct.pack("<I", len(segment)) + segment
    body += mac_header(sender)
    return struct.pack("<I", len(body)) + body
