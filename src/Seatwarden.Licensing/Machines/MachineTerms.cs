namespace Seatwarden.Licensing.Machines;

/// <summary>The terms that tie a feature to machines.</summary>
internal static class MachineTerms
{
    public static LicenseError? CheckClient(Feature feature, Machine machine, TimeZoneInfo zone) =>
        CheckPlatform(feature, machine) ?? CheckZone(feature, zone) ?? CheckIds(feature, feature.ClientHostIds, machine, "machine");

    public static LicenseError? CheckServer(Feature feature, Machine machine) =>
        CheckVirtual(feature, machine) ?? CheckIds(feature, feature.ServerHostIds, machine, "server");

    /// <summary>A local license is not counted, so a machine that is easily copied or shared needs the vendor's leave.</summary>
    public static LicenseError? CheckUncounted(Feature feature, Machine machine) => CheckVirtual(feature, machine)
        ?? (!feature.Share.HasFlag(Sharing.TerminalServer) && machine.IsRemoteDesktop()
            ? new(ReturnCode.TsDeny, $"This is a remote desktop, and {feature.Name} lacks SHARE = TERMINALSERVER. Ask {feature.Vendor} for a license that has it.")
            : null);

    private static LicenseError? CheckVirtual(Feature feature, Machine machine) => !feature.Share.HasFlag(Sharing.Virtual) && machine.IsVirtual()
        ? new(ReturnCode.VirtualDeny, $"This is a virtual machine, and {feature.Name} lacks SHARE = VIRTUAL. Ask {feature.Vendor} for a license that has it.")
        : null;

    private static LicenseError? CheckPlatform(Feature feature, Machine machine) => feature.Platforms is { Count: > 0 } platforms && !platforms.Contains(machine.Platform)
        ? new(ReturnCode.BadPlatform, $"{feature.Name} is licensed for {string.Join(", ", platforms)}, and this is {machine.Platform}.")
        : null;

    private static LicenseError? CheckZone(Feature feature, TimeZoneInfo zone)
    {
        var offset = zone.BaseUtcOffset.TotalHours;
        return feature.TimeZones is { Count: > 0 } hours && !hours.Any(hour => Math.Abs(hour - offset) < 1)
            ? new(ReturnCode.BadTimezone, FormattableString.Invariant($"{feature.Name} is licensed for the time zones {feature.Terms["TIME_ZONES"]}, and this machine's standard time is UTC{offset:+0.##;-0.##}."))
            : null;
    }

    private static LicenseError? CheckIds(Feature feature, IReadOnlyList<IReadOnlyList<HostId>> machines, Machine machine, string role)
    {
        if (machines.Count == 0)
        {
            return null;
        }

        var types = machines.SelectMany(ids => ids).Select(id => id.Type).Distinct().ToList();
        var found = types.SelectMany(machine.Find).Select(id => id.Id).Distinct().ToList();
        if (machines.Any(ids => ids.Count(id => found.Any(id.Matches)) is > 0 and var matching && matching * 100 >= ids.Count * feature.HostIdMatchRate))
        {
            return null;
        }

        var wanted = string.Join(" or ", machines.Select(ids => string.Join(',', ids)));
        if (types.Contains(HostIdType.DongleHasphl) && !found.Any(id => id.Type == HostIdType.DongleHasphl))
        {
            return new(ReturnCode.DongleError, $"{feature.Name} is locked to {wanted}, and no dongle could be read. Plug it in; the application must also supply a dongle reader.");
        }

        var rate = feature.HostIdMatchRate < 100 ? $" ({feature.HostIdMatchRate}% must match)" : "";
        return new(ReturnCode.BadHostid, $"{feature.Name} is locked to another {role}. Wanted: {wanted}{rate}. Found: {(found.Count == 0 ? "no id of those types" : string.Join(',', found))}. Send the output of lmxendutil -hostid to {feature.Vendor}.");
    }
}
