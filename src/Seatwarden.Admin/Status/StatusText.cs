using System.Text;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Admin.Status;

/// <summary>
/// Formats the output of -licstat. Schedulers and monitors parse LM-X's layout, so Seatwarden's additions go on indented lines
/// that match none of their patterns.
/// </summary>
internal sealed class StatusText(bool withIds)
{
    public static readonly string[] Banner =
        [$"{Product.Name} End-user Utility v{Product.Version}", "Open license management, under the MIT licence."];

    private readonly StringBuilder _text = new();

    public static string Format(StatusReport report, bool withIds = false)
    {
        var status = new StatusText(withIds);
        status.Lines(Banner);
        Array.ForEach(report.Networks, status.Network);

        // If a server was asked too, empty local sections are left out, so that the usual output is just the server's.
        var saysNone = report.Network is null;
        status.Local("Borrowed licenses", report.Borrow, saysNone);
        status.Local("Grace licenses", report.Grace, saysNone);
        status.Local("Trial licenses", report.Trial, saysNone);
        status.Lines(report.Warnings.Select(warning => $"Warning: {warning}"));
        return status._text.ToString();
    }

    private void Lines(params IEnumerable<string> lines)
    {
        foreach (var line in lines)
        {
            // IBM RTM reads any line with "Start " as a feature's dates. Names ignore case, so they stay the same.
            var isAboutFeature = line.Split(':')[0] is "Feature" or "Start date";
            _text.Append(UserText.OneLine(isAboutFeature ? line : line.Replace("Start ", "start "))).Append('\n');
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
            Lines(FeatureText.Of(feature, withIds));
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
