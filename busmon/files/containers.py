"""Tells pcap files and packed files by their first bytes."""

from busmon.files.pcap.reader import BYTE_ORDERS, PCAP_MAGICS, SECTION_MAGIC


def is_container(head: bytes) -> bool:
    return head[:4] in PCAP_MAGICS or (head[:4] == SECTION_MAGIC and (len(head) < 12 or head[8:12] in BYTE_ORDERS))
