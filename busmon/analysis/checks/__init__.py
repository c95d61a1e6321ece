"""What is wrong: one file a finding. The registry lists them worst first."""

from busmon.analysis.checks import (
    bad_checksum,
    bus_silent,
    checksum_variant,
    count_jump,
    count_pace,
    count_stall,
    device_error,
    lamp_mismatch,
    late_reply,
    line_errors,
    line_noise,
    link_timeout,
    no_frames,
    no_reply,
    out_of_range,
    service_on_network,
)
from busmon.analysis.checks.check import Check

_WORST_FIRST: tuple[type[Check], ...] = (
    no_frames.NoFrames,
    bus_silent.BusSilent,
    checksum_variant.ChecksumVariant,
    count_stall.CountStall,
    lamp_mismatch.LampMismatch,
    no_reply.NoReply,
    link_timeout.LinkTimeout,
    device_error.DeviceError,
    service_on_network.ServiceOnNetwork,
    bad_checksum.BadChecksum,
    out_of_range.OutOfRange,
    count_pace.CountPace,
    late_reply.LateReply,
    line_errors.LineErrors,
    line_noise.LineNoise,
    count_jump.CountJump,
)
CHECKS = {check.code: check for check in _WORST_FIRST}
