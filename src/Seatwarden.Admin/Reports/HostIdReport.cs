using Seatwarden.Licensing;
using Seatwarden.Licensing.Machines;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Admin.Reports;

/// <summary>
/// Formats the output of -hostid. It is one directive and comments, so a vendor can paste all of it into a template's FEATURE
/// block.
/// </summary>
internal static class HostIdReport
{
    public static string Format(Machine machine, bool all) =>
        string.Concat(Lines(machine, all).Select(line => UserText.OneLine(line) + "\n"));

    private static IEnumerable<string> Lines(Machine machine, bool all)
    {
        var found = machine.FindAll().ToList();

        // A machine can have dozens of passing cards and addresses, which would bury the other ids.
        var shown = found.FindAll(id => all || id.IsOffered || id.Id.Type is not (HostIdType.Ethernet or HostIdType.Ipaddress));
        yield return $"# Hostids of {machine.Host} ({machine.Platform}). Send all of this to your vendor.";
        yield return "#";
        foreach (var id in shown)
        {
            var warning = id.Warning is null ? "" : $"; warning: {id.Warning}";
            yield return $"#   {id.Id,-45} {id.Origin}{warning}";
        }

        if (shown.Count < found.Count)
        {
            yield return $"#   ({found.Count - shown.Count} more that will not last; -all shows them)";
        }

        if (machine.IsVirtual())
        {
            yield return "#";
            yield return "# This is a virtual machine: a license for it needs SHARE = VIRTUAL.";
        }

        if (machine.IsRemoteDesktop())
        {
            yield return "#";
            yield return "# This is a remote desktop: a local license for it needs SHARE = TERMINALSERVER.";
        }

        yield return "#";
        if (machine.LastingId() is not { } lasting)
        {
            yield return $"# No id of this machine would last. {machine.Advice}";
            yield break;
        }

        yield return "# This line locks a feature to this machine. For a license server, write SERVER_HOSTID instead.";
        yield return $"CLIENT_HOSTID = \"{lasting}\"";
    }
}
