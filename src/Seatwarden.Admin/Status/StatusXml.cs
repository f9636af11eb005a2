using System.Globalization;
using System.Security;
using System.Text;
using Seatwarden.Licensing.Text;
using Seatwarden.Protocol.Status;

namespace Seatwarden.Admin.Status;

/// <summary>-licstatxml. Some readers go by lines and count USER's attributes, so the layout is exact and ours goes in other elements.</summary>
internal sealed class StatusXml
{
    private readonly StringBuilder _xml = new("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n");

    public static string Format(StatusReport report)
    {
        var status = new StatusXml();
        Array.ForEach(StatusText.Banner, line => status._xml.Append("<!-- ").Append(line).Append(" -->\n"));
        status.Element("LM-X", [], () =>
        {
            if (report.Network is { } network)
            {
                status.Network(network);
            }

            status.Local("BORROW", report.Borrow);
            status.Local("GRACE", report.Grace);
            status.Local("TRIAL", report.Trial);
            Array.ForEach(report.Warnings, warning => status.Element("WARNING", [("MESSAGE", warning)]));
        });
        return status._xml.ToString();
    }

    private static (string, object?)[] Who(ClientStatus client) => [("NAME", client.User), ("HOST", client.Host), ("IP", client.Address)];

    private void Network(NetworkStatus network)
    {
        var server = network.Status == NetworkStatus.Success ? network.Server : null;
        Element("LICENSE_PATH", [("TYPE", "NETWORK"), ("HOST", network.Path), ("SERVER_VERSION", server?.Version), ("UPTIME", server is null ? "" : NetworkStatus.Uptime(server)), ("STATUS", network.Status)], () =>
        {
            Array.ForEach(server?.Features ?? [], Feature);
            Array.ForEach(network.Server?.Hal?.Members ?? [], member => Element("HAL_SERVER", [("NUMBER", member.Number), ("HOST", member.Address), ("ROLE", member.Role)]));
        });
    }

    private void Feature(FeatureStatus feature) => Element(
        "FEATURE",
        [
            ("NAME", feature.Name), ("VERSION", feature.Version), ("VENDOR", feature.Vendor), ("START", feature.Start?.Iso()), ("END", (feature.End ?? DateOnly.MaxValue).Iso()),
            ("USED_LICENSES", feature.Used), ("TOTAL_LICENSES", feature.Total), ("DENIED_LICENSES", feature.Denied), ("SHARE", feature.Share),
        ],
        () =>
        {
            if (feature.Holders.Length > 0)
            {
                Element("USED", [], () => Array.ForEach(feature.Holders, User));
            }

            Array.ForEach(feature.Holds, hold => Element("HOLD", [.. Who(hold), ("LICENSES", hold.Count), ("UNTIL", hold.Until?.ToMinute())]));
            Array.ForEach(feature.Queue, waiter => Element("WAITER", [.. Who(waiter), ("LICENSES", waiter.Count), ("SINCE", waiter.Since.ToMinute())]));
        });

    private void User(ClientStatus holder)
    {
        (string, object?)[] times = holder.Until is { } until ? [("BORROW_EXPIRE_TIME", until.ToMinute())] : [("LOGIN_TIME", holder.LoginTime.ToMinute()), ("CHECKOUT_TIME", holder.Since.ToMinute())];
        Element(
            "USER",
            [.. Who(holder), ("USED_LICENSES", holder.Count), .. times, ("SHARE_CUSTOM", holder.ShareCustom)],
            holder.Project.Length == 0 ? null : () => Element("PROJECT", [("NAME", holder.Project)]));
    }

    private void Local(string type, LocalStatus[]? licenses) => Array.ForEach(licenses ?? [], license => Element(
        "LOCAL_LICENSE",
        [
            ("TYPE", type), ("NAME", license.Feature), ("VENDOR", license.Vendor), ("STATE", license.State), ("LICENSES", license.Count),
            ("EXPIRE_TIME", license.Until?.ToMinute()), ("USES_LEFT", license.UsesLeft), ("SERVER", license.Server),
        ]));

    private void Element(string name, (string Name, object? Value)[] attributes, Action? content = null)
    {
        _xml.Append('<').Append(name);
        foreach (var attribute in attributes)
        {
            var lines = (Convert.ToString(attribute.Value, CultureInfo.InvariantCulture) ?? "").Split('\n');
            _xml.Append(' ').Append(attribute.Name).Append("=\"").AppendJoin("&#10;", lines.Select(line => SecurityElement.Escape(UserText.OneLine(line)))).Append('"');
        }

        _xml.Append(content is null ? "/>\n" : ">\n");
        if (content is not null)
        {
            content();
            _xml.Append("</").Append(name).Append(">\n");
        }
    }
}
