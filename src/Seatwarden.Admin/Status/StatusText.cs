using System.Text;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;
using Seatwarden.Protocol.Status;

namespace Seatwarden.Admin.Status;

/// <summary>
/// -licstat. Schedulers and monitors parse this shape, so whatever is ours goes on indented lines that match none of theirs.
/// </summary>
internal sealed class StatusText
{
    public static readonly string[] Banner =
        [$"{Product.Name} End-user Utility v{Product.Version}", "Open license management, under the MIT licence."];

    private readonly StringBuilder _text = new();

    public static string Format(StatusReport report)
    {
        var status = new StatusText();
        status.Lines(Banner);
        if (report.Network is { } network)
        {
            status.Network(network);
        }

        // Without a word where the server was asked too, so that the usual output is just the server's.
        var saysNone = report.Network is null;
        status.Local("Borrowed licenses", report.Borrow, saysNone);
        status.Local("Grace licenses", report.Grace, saysNone);
        status.Local("Trial licenses", report.Trial, saysNone);
        status.Lines(report.Warnings.Select(warning => $"Warning: {warning}"));
        return status._text.ToString();
    }

    private static string Who(ClientStatus client) => $"{UserText.AsWord(client.User)}@{UserText.AsWord(client.Host)}";

    private static IEnumerable<string> HoldsAndQueue(FeatureStatus feature)
    {
        foreach (var hold in feature.Holds)
        {
            yield return $"    On hold: {hold.Count} for {Who(hold)} until {hold.Until?.ToMinute()}";
        }

        if (feature.Reserved > 0)
        {
            yield return $"    Reserved and idle: {feature.Reserved}";
        }

        foreach (var (index, waiter) in feature.Queue.Index())
        {
            yield return $"    Queue place {index + 1}: {Who(waiter)} waits for {waiter.Count} since {waiter.Since.ToMinute()}";
        }
    }

    private static string Unused(UnusedLicenseStatus license)
    {
        var state = license.FirstDay is { } day ? $"Waits until {day.Iso()}" : "Passed over";
        var seats = license.Count is { } count ? $" with {count} seat(s)" : "";
        return $"    {state}: {license.KeyType} v{license.Version}{seats}; {license.Reason}";
    }

    private void Lines(params IEnumerable<string> lines)
    {
        foreach (var line in lines)
        {
            _text.Append(UserText.OneLine(line)).Append('\n');
        }
    }

    private void Network(NetworkStatus network)
    {
        Lines("", new string('+', 40), $"LM-X License Server on {network.Path}:", "");
        Lines(network.Serving is { } server
            ? $"Server version: v{server.Version} Uptime: {NetworkStatus.Uptime(server)}"
            : $"No status: {network.Message}");
        foreach (var member in network.Server?.Hal?.Members ?? [])
        {
            var problem = member.Problem is null ? "" : $" ({member.Problem})";
            Lines($"    HAL server {member.Number}, {member.Address}: {member.Role}{problem}");
        }

        Lines((network.Server?.Warnings ?? []).Select(warning => $"    Warning: {warning}"));
        foreach (var feature in network.Server?.Features ?? [])
        {
            Feature(feature);
        }
    }

    private void Feature(FeatureStatus feature)
    {
        Lines(
            new string('-', 40),
            $"Feature: {feature.Name} Version: {feature.Version} Vendor: {feature.Vendor}",
            $"Start date: {feature.Start?.Iso() ?? "NONE"} Expire date: {(feature.End ?? DateOnly.MaxValue).Iso()}",
            $"Key type: {feature.KeyType} License sharing: {feature.Share}",
            "",
            $"{feature.Used} of {feature.Total} license(s) used{(feature.Holders.Length > 0 ? ":" : "")}");
        foreach (var holder in feature.Holders)
        {
            Holder(holder);
        }

        List<string> extras = [.. HoldsAndQueue(feature), .. (feature.UnusedLicenses ?? []).Select(Unused)];
        if (extras.Count > 0)
        {
            Lines(["", .. extras]);
        }
    }

    private void Holder(ClientStatus holder)
    {
        var borrowed = holder.Until is { } until ? $"   Borrow expire time: {until.ToMinute()}" : "";
        Lines(
            "",
            $"{holder.Count} license(s) used by {Who(holder)} [{holder.Address}]",
            $"    Login time: {holder.LoginTime.ToMinute()}   Checkout time: {holder.Since.ToMinute()}{borrowed}");
        if (holder.KeptUntil is { } keptUntil)
        {
            Lines($"    The client is out of touch. Unless it returns, its lease ends at {keptUntil.ToSecond()}");
        }

        if (holder.Project.Length > 0)
        {
            // Readers search lines for "license(s) used", so a project must not be able to say it.
            Lines($"    Project: {holder.Project.Replace("(s) ", "(s)_").Replace(": ", ":_")}");
        }
    }

    private void Local(string title, LocalStatus[]? licenses, bool saysNone)
    {
        if (licenses is null || (licenses.Length == 0 && !saysNone))
        {
            return;
        }

        Lines("", $"{title} of this user on this machine:{(licenses.Length == 0 ? " none" : "")}");
        foreach (var license in licenses)
        {
            string?[] details =
            [
                license.State,
                license.Count is { } count ? $"{count} seat(s)" : null,
                license.Until is { } until ? $"until {until.ToMinute()}" : null,
                license.UsesLeft is { } uses ? $"{uses} use(s) left" : null,
                license.Server is { } server ? $"from {server}" : null,
            ];
            Lines($"    {license.Feature} ({license.Vendor}): {string.Join(", ", details.OfType<string>())}");
        }
    }
}
