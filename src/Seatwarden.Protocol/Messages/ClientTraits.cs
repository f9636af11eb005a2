using Seatwarden.Licensing;
using Seatwarden.Licensing.Machines;

namespace Seatwarden.Protocol.Messages;

/// <summary>The facts by which a server can tell that a client can use a license. The client still checks its grant.</summary>
/// <param name="Platform">The client's platform, as PLATFORMS names it.</param>
/// <param name="StandardOffset">The UTC offset of the client's time zone, without summer time.</param>
/// <param name="Blacklist">The UNIQUEIDs that its application refuses.</param>
internal sealed record ClientTraits(string Platform, TimeSpan StandardOffset, string[] Blacklist)
{
    public bool CanSurelyUse(Feature license) =>
        license.ClientHostIds.Count == 0
        && MachineTerms.AllowsPlatform(license, Platform)
        && MachineTerms.AllowsZone(license, StandardOffset)
        && !Blacklist.Contains(license.UniqueId, StringComparer.OrdinalIgnoreCase);
}
