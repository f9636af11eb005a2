using System.Text;
using Seatwarden.Licensing.Text;
using Seatwarden.Protocol.Status;

namespace Seatwarden.Admin.Status;

/// <summary>
/// Formats the output of -licstatxml. Some tools read it line by line and count the attributes of USER, so LM-X's layout is kept
/// exactly, and Seatwarden's additions go in elements of their own.
/// </summary>
internal static class StatusXml
{
    public static string Format(StatusReport report)
    {
        var xml = new StringBuilder("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n");
        foreach (var line in StatusText.Banner)
        {
            xml.Append("<!-- ").Append(line).Append(" -->\n");
        }

        new LineXml("LM-X").Containing(Parts(report)).WriteTo(xml);
        return xml.ToString();
    }

    private static IEnumerable<LineXml> Parts(StatusReport report)
    {
        return
        [
            .. report.Networks.Select(Network),
            .. Local("BORROW", report.Borrow),
            .. Local("GRACE", report.Grace),
            .. Local("TRIAL", report.Trial),
            .. report.Warnings.Select(warning => new LineXml("WARNING").With("MESSAGE", warning)),
        ];
    }

    private static LineXml Network(NetworkStatus network)
    {
        var server = network.Serving;
        var features = server?.Features ?? [];
        var members = network.Server?.Hal?.Members ?? [];
        return new LineXml("LICENSE_PATH")
            .With("TYPE", "NETWORK")
            .With("HOST", network.Path)
            .With("SERVER_VERSION", server?.Version)
            .With("UPTIME", server is null ? "" : NetworkStatus.Uptime(server))
            .With("STATUS", network.Status)
            .Containing([.. features.Select(Feature), .. members.Select(Member)]);
    }

    private static LineXml Member(HalMemberStatus member) => new LineXml("HAL_SERVER")
        .With("NUMBER", member.Number)
        .With("HOST", member.Address)
        .With("ROLE", member.Role)
        .With("PROBLEM", member.Problem);

    private static LineXml Feature(FeatureStatus feature)
    {
        LineXml[] users = [.. feature.Holders.Select(Holder), .. feature.Holds.Select(hold => User(hold, borrowedUntil: null))];
        LineXml[] used = users.Length == 0 ? [] : [new LineXml("USED").Containing(users)];
        var holds = feature.Holds.Select(Hold);
        var places = feature.NamedPlaces.Select(NamedPlace);
        var setAside = feature.SetAside.Select(SetAside);
        var unused = feature.UnusedLicenses.Select(Unused);
        return new LineXml("FEATURE")
            .With("NAME", feature.Name)
            .With("VERSION", feature.Version)
            .With("VENDOR", feature.Vendor)
            .With("START", feature.Start?.Iso())
            .With("END", feature.LastDay.Iso())
            .With("USED_LICENSES", feature.Used)
            .With("TOTAL_LICENSES", feature.Total)
            .With("DENIED_LICENSES", feature.Denied)
            .With("SHARE", feature.Share.Replace('|', ' '))
            .Containing([.. used, .. holds, .. places, .. setAside, .. feature.Queue.Select(Waiter), .. unused]);
    }

    private static LineXml Holder(ClientStatus holder) => User(holder, holder.Until);

    private static LineXml User(ClientStatus holder, DateTimeOffset? borrowedUntil)
    {
        var user = Who("USER", holder).With("USED_LICENSES", holder.Charged ?? holder.Count);
        if (borrowedUntil is { } until)
        {
            user.With("BORROW_EXPIRE_TIME", until.ToMinute());
        }
        else
        {
            user.With("LOGIN_TIME", holder.LoginTime.ToMinute()).With("CHECKOUT_TIME", holder.Since.ToMinute());
        }

        user.WithText("SHARE_CUSTOM", holder.ShareCustom);
        List<LineXml> details = [];
        if (holder.Project.Length > 0)
        {
            details.Add(new LineXml("PROJECT").WithText("NAME", holder.Project));
        }

        if (holder.SharedOn is { } ways)
        {
            details.Add(new LineXml("SHARED").With("ON", ways.Replace('|', ' ')).With("SEATS", holder.Count));
        }

        if (holder.IdleSince is { } idleSince)
        {
            details.Add(new LineXml("IDLE").With("SINCE", idleSince.ToMinute()));
        }

        if (holder.KeptUntil is { } keptUntil)
        {
            details.Add(new LineXml("OUT_OF_TOUCH").With("KEPT_UNTIL", keptUntil.ToSecond()));
        }

        return details.Count == 0 ? user : user.Containing(details);
    }

    private static LineXml Hold(ClientStatus hold) =>
        Who("HOLD", hold).With("LICENSES", hold.Count).With("UNTIL", hold.Until?.ToMinute());

    private static LineXml SetAside(SetAsideStatus seats) =>
        new LineXml("SET_ASIDE").With("SEATS", seats.Count).With("IN_USE", seats.InUse).With("UNTIL", seats.Until.ToMinute());

    private static LineXml NamedPlace(NamedPlaceStatus place) => new LineXml("NAMED_PLACE")
        .With("KIND", place.Kind)
        .WithText("OWNER", place.Name)
        .With("ASSIGNED", place.Assigned ? "YES" : "NO")
        .With("STATE", place.InUse ? "IN_USE" : "IDLE")
        .With("UNTIL", place.Until?.ToMinute());

    private static LineXml Waiter(ClientStatus waiter) =>
        Who("WAITER", waiter).With("LICENSES", waiter.Count).With("SINCE", waiter.Since.ToMinute());

    private static LineXml Unused(UnusedLicenseStatus license) => new LineXml("UNUSED_LICENSE")
        .With("UNIQUEID", license.UniqueId)
        .With("STATE", license.FirstDay is null ? "PASSED_OVER" : "WAITING")
        .With("FIRST_DAY", license.FirstDay?.Iso())
        .With("REASON", license.Reason);

    private static LineXml Who(string name, ClientStatus client) =>
        new LineXml(name).WithText("NAME", client.User).WithText("HOST", client.Host).With("IP", client.Address);

    private static IEnumerable<LineXml> Local(string type, LocalStatus[]? licenses) =>
        (licenses ?? []).Select(license => new LineXml("LOCAL_LICENSE")
            .With("TYPE", type)
            .With("NAME", license.Feature)
            .With("VENDOR", license.Vendor)
            .With("STATE", license.State)
            .With("LICENSES", license.Count)
            .With("EXPIRE_TIME", license.Until?.ToMinute())
            .With("USES_LEFT", license.UsesLeft)
            .With("SERVER", license.Server));
}
