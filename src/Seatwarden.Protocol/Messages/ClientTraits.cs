using Seatwarden.Licensing;
using Seatwarden.Licensing.Machines;

namespace Seatwarden.Protocol.Messages;

/// <summary>What tells a server that a client can use a license. The client checks its grant all the same.</summary>
/// <param name="Platform">As PLATFORMS names it.</param>
/// <param name="StandardOffset">Of its time zone.</param>
/// <param name="Blacklist">The UNIQUEIDs that its application refuses.</param>
internal sealed record ClientTraits(string Platform, TimeSpan StandardOffset, string[] Blacklist)
{
    public bool CanSurelyUse(Feature license) =>
        license.ClientHostIds.Count == 0
        && MachineTerms.AllowsPlatform(license, Platform)
        && MachineTerms.AllowsZone(license, StandardOffset)
        && !Blacklist.Contains(license.UniqueId, StringComparer.OrdinalIgnoreCase);
}
