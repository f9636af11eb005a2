namespace Seatwarden.Licensing.Machines;

/// <summary>Recognises network card addresses that do not identify one machine.</summary>
internal static class CardAddresses
{
    private static readonly string[] Shared =
    [
        "ACDE48001122", // The link to the T2 chip, in every Mac that has one.
        "525400123456", // QEMU's default.
        "888888888788", // Intel cards whose memory is blank.
        "00059A3C7A00", // Cisco's VPN client.
        "00059A3C7800",
        "00090FFE0001", // Fortinet's.
        "00090FAA0001",
        "025041000001", // Palo Alto's.
        "005056C00001", // VMware's cards on the host.
        "005056C00008",
        "0C5B8F279A64", // Huawei's modems.
        "00A0C6000000", // Qualcomm's.
        "204153594EFF", // Windows' dial-up adapter.
        "000000000000",
        "FFFFFFFFFFFF",
    ];

    /// <summary>Whether the address is one that many machines are known to have.</summary>
    public static bool IsShared(string? address) => Shared.Contains(address?.Replace(":", "").ToUpperInvariant());

    /// <summary>Whether the address is locally administered, which means set by software and not by the card's maker.</summary>
    public static bool IsMadeUp(string? address) => address is [_, var digit, ..] && "2367ABEFabef".Contains(digit);
}
