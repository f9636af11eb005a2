using Seatwarden.Licensing.Text;
using Seatwarden.Protocol.Status;

namespace Seatwarden.Admin.Status;

/// <summary>The lines of one feature in -licstat.</summary>
internal static class FeatureText
{
    public static IEnumerable<string> Of(FeatureStatus feature, bool withIds)
    {
        string[] users = [.. feature.Holders.SelectMany(one => Holder(one).Concat(Id(one))), .. feature.Holds.SelectMany(Hold)];
        string[] extras = [.. Extras(feature, Id)];
        return
        [
            new string('-', 40),
            $"Feature: {feature.Name} Version: {feature.Version} Vendor: {feature.Vendor}",
            $"Start date: {feature.Start?.Iso() ?? "NONE"} Expire date: {feature.LastDay.Iso()}",
            $"Key type: {feature.KeyType} License sharing: {feature.Share.Replace('|', ' ')}",
            "",
            $"{feature.Used} of {feature.Total} license(s) used{(users.Length > 0 ? ":" : "")}",
            .. users,
            .. extras.Length > 0 ? extras.Prepend("") : [],
            .. feature.DeniedInLastDay > 0 ? ["", $"{feature.DeniedInLastDay} denial(s) within last 24 hours"] : (string[])[],
        ];

        string[] Id(ClientStatus client) => withIds && client.Id is { } id ? [$"    Checkout: {id}"] : [];
    }

    private static string Who(ClientStatus client) => $"{UserText.AsWord(client.User)}@{UserText.AsWord(client.Host)}";

    private static IEnumerable<string> Holder(ClientStatus holder) =>
        User(holder, holder.Until is { } until ? $"   Borrow expire time: {until.ToMinute()}" : "");

    // A hold is listed like a user, because its seats count as used and the users' counts must add up to that total.
    private static IEnumerable<string> Hold(ClientStatus hold) =>
        User(hold, borrowed: "").Append($"    On hold: {hold.Count} for {Who(hold)} until {hold.Until?.ToMinute()}");

    private static IEnumerable<string> User(ClientStatus user, string borrowed)
    {
        yield return "";
        yield return $"{user.Charged ?? user.Count} license(s) used by {Who(user)} [{user.Address}]";
        yield return $"    Login time: {user.LoginTime.ToMinute()}   Checkout time: {user.Since.ToMinute()}{borrowed}";
        if (user.SharedOn is { } ways)
        {
            yield return $"    Shared on {string.Join(", ", ways.Split('|').Select(way => WhatIsShared(way, user)))}";
        }

        if (user.KeptUntil is { } keptUntil)
        {
            yield return $"    The client is out of touch. Unless it returns, its lease ends at {keptUntil.ToSecond()}";
        }

        if (user.IdleSince is { } idleSince)
        {
            yield return $"    Idle since {idleSince.ToMinute()}";
        }

        if (user.Project.Length > 0)
        {
            yield return $"    Project: {UserText.AsPhrase(user.Project)}";
        }
    }

    private static string WhatIsShared(string way, ClientStatus user) => way switch
    {
        "HOST" => $"hostname: {UserText.AsWord(user.Host)}",
        "USER" => $"username: {UserText.AsWord(user.User)}",
        "CUSTOM" => $"custom string: {UserText.AsPhrase(user.ShareCustom)}",
        _ => "the terms of an earlier license",
    };

    private static IEnumerable<string> Extras(FeatureStatus feature, Func<ClientStatus, string[]> idOf)
    {
        string[] reserved = feature.Reserved > 0 ? [$"    Reserved and idle: {feature.Reserved}"] : [];
        return
        [
            .. reserved,
            .. feature.SetAside.Select(SetAside),
            .. feature.NamedPlaces.Select(NamedPlace),
            .. feature.Queue.SelectMany((waiter, index) => idOf(waiter).Prepend(Waiter(waiter, index))),
            .. feature.UnusedLicenses.Select(Unused),
        ];
    }

    private static string SetAside(SetAsideStatus seats) =>
        $"    Set aside for a job: {seats.Count} until {seats.Until.ToMinute()}, {seats.InUse} of them in use";

    private static string NamedPlace(NamedPlaceStatus place)
    {
        var state = place switch
        {
            { InUse: true } => "in use",
            { Until: { } until } => $"idle until {until.ToMinute()}",
            _ => "idle",
        };
        return $"    Named place: {place.Kind} {UserText.AsWord(place.Name)}, {(place.Assigned ? "assigned, " : "")}{state}";
    }

    private static string Waiter(ClientStatus waiter, int index) =>
        $"    Queue position {waiter.Position ?? index + 1}: {Who(waiter)} waits for {waiter.Count} "
        + $"since {waiter.Since.ToMinute()}";

    private static string Unused(UnusedLicenseStatus license)
    {
        var state = license.FirstDay is { } day ? $"Waits until {day.Iso()}" : "Passed over";
        var seats = license.Count is { } count ? $" with {count} seat(s)" : "";
        return $"    {state}: {license.KeyType} v{license.Version}{seats}; {license.Reason}";
    }
}
