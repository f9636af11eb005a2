using System.Globalization;
using Seatwarden.Licensing.Time;

namespace Seatwarden.Licensing.Machines;

/// <summary>
/// Checks the terms that tie a feature to machines. Each check returns the error, or null if the machine passes.
/// </summary>
internal static class MachineTerms
{
    public static LicenseError? CheckClient(Feature feature, Machine machine, TimeProvider time) =>
        CheckPlatform(feature, machine)
        ?? CheckZone(feature, () => StandardOffset(time))
        ?? CheckClientIds(feature, machine);

    public static LicenseError? CheckClientIds(Feature feature, Machine machine) =>
        CheckIds(feature, feature.ClientHostIds, machine, "machine");

    public static LicenseError? CheckServer(Feature feature, Machine machine) =>
        CheckVirtual(feature, machine) ?? CheckIds(feature, feature.ServerHostIds, machine, "server");

    /// <summary>
    /// A local license is not counted, so it runs on a virtual machine or a remote desktop only if SHARE allows it.
    /// </summary>
    public static LicenseError? CheckUncounted(Feature feature, Machine machine) =>
        CheckVirtual(feature, machine) ?? CheckRemoteDesktop(feature, machine);

    public static bool AllowsPlatform(Feature feature, string platform) =>
        feature.Platforms.Count == 0 || feature.Platforms.Contains(platform);

    /// <summary>Checks TIME_ZONES. A zone between two whole hours, such as UTC+5:30, matches either of them.</summary>
    public static bool AllowsZone(Feature feature, TimeSpan standardOffset) =>
        feature.TimeZones.Count == 0 || feature.TimeZones.Any(hour => Math.Abs(hour - standardOffset.TotalHours) < 1);

    public static TimeSpan StandardOffset(TimeProvider time) => Zones.StandardOffset(time.LocalTimeZone, time.GetUtcNow().Year);

    public static LicenseError? CheckVirtual(Feature feature, Machine machine)
    {
        if (feature.Share.HasFlag(Sharing.Virtual) || !machine.IsVirtual())
        {
            return null;
        }

        return new(ReturnCode.VirtualDeny, $"This is a virtual machine, and {Lacks(feature, "VIRTUAL")}");
    }

    private static LicenseError? CheckRemoteDesktop(Feature feature, Machine machine)
    {
        if (feature.Share.HasFlag(Sharing.TerminalServer) || !machine.IsRemoteDesktop())
        {
            return null;
        }

        return new(ReturnCode.TsDeny, $"This is a remote desktop, and {Lacks(feature, "TERMINALSERVER")}");
    }

    private static string Lacks(Feature feature, string permission) =>
        $"{feature.Name} lacks SHARE = {permission}. Ask the vendor for a license that has it.";

    public static LicenseError? CheckPlatform(Feature feature, Machine machine)
    {
        if (AllowsPlatform(feature, machine.Platform))
        {
            return null;
        }

        return new(
            ReturnCode.BadPlatform,
            $"{feature.Name} is licensed for {string.Join(", ", feature.Platforms)}, and this is {machine.Platform}.");
    }

    public static LicenseError? CheckZone(Feature feature, Func<TimeSpan> standardOffset)
    {
        if (feature.TimeZones.Count == 0)
        {
            return null;
        }

        var offset = standardOffset();
        if (AllowsZone(feature, offset))
        {
            return null;
        }

        var signedOffset = offset.TotalHours.ToString("+0.##;-0.##", CultureInfo.InvariantCulture);
        return new(
            ReturnCode.BadTimezone,
            $"{feature.Name} is licensed for the time zones {feature.Terms["TIME_ZONES"]}, "
            + $"and this machine's standard time is UTC{signedOffset}.");
    }

    private static LicenseError? CheckIds(
        Feature feature,
        IReadOnlyList<IReadOnlyList<HostId>> licensedMachines,
        Machine machine,
        string role)
    {
        if (licensedMachines.Count == 0)
        {
            return null;
        }

        var types = licensedMachines.SelectMany(ids => ids).Select(id => id.Type).Distinct().ToList();
        var found = types.SelectMany(type => IdsOf(machine, type)).Distinct().ToList();
        if (licensedMachines.Any(ids => EnoughMatch(ids, found, feature.HostIdMatchRate)))
        {
            return null;
        }

        var wanted = string.Join(" or ", licensedMachines.Select(ids => string.Join(',', ids)));
        if (types.Contains(HostIdType.DongleHasphl) && !found.Any(id => id.Type == HostIdType.DongleHasphl))
        {
            return new(
                ReturnCode.DongleError,
                $"{feature.Name} is locked to {wanted}, and no dongle could be read. "
                + "Plug it in; the application must also supply a dongle reader.");
        }

        var rate = feature.HostIdMatchRate < 100 ? $" ({feature.HostIdMatchRate}% must match)" : "";
        var foundText = found.Count == 0 ? "no id of those types" : string.Join(',', found);
        return new(
            ReturnCode.BadHostid,
            $"{feature.Name} is locked to another {role}. Wanted: {wanted}{rate}. Found: {foundText}. "
            + $"Send the output of lmxendutil -hostid to {feature.Vendor}.");
    }

    // The fully qualified name is enough, since HostId.Matches also compares its short form.
    private static IEnumerable<HostId> IdsOf(Machine machine, HostIdType type) =>
        type == HostIdType.Hostname && HostId.TryCreate(type, machine.FullHost()) is { } fullName
            ? [fullName]
            : machine.Find(type).Select(found => found.Id);

    private static bool EnoughMatch(IReadOnlyList<HostId> wanted, List<HostId> found, int percent)
    {
        var matching = wanted.Count(id => found.Any(id.Matches));
        return matching > 0 && matching * 100 >= wanted.Count * percent;
    }
}
