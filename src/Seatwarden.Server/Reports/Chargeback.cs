using Seatwarden.Configuration;
using Seatwarden.Configuration.Accounts;
using Seatwarden.Demand.Reporting;
using Seatwarden.Ledger.Rules;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Status;
using Seatwarden.Server.Loop;

namespace Seatwarden.Server.Reports;

/// <summary>Splits each feature's seat-hours and their price among users, groups or projects.</summary>
internal sealed class Chargeback(LedgerLoop loop, DemandReports reports, SystemGroups systemGroups)
{
    private const string NoGroup = "(no group)";
    private const string NoProject = "(no project)";

    private static readonly TimeSpan DirectoryTimeout = TimeSpan.FromSeconds(20);

    /// <exception cref="LicensingException">The question makes no sense, or the history is off or cannot be read.</exception>
    public async Task<ChargeReport> ReadAsync(AdminRequest.GetCharges question)
    {
        var by = question.By.ToLowerInvariant();
        if (by is not ("user" or "group" or "project"))
        {
            throw new LicensingException(ReturnCode.InvalidParameter, "A chargeback goes by user, group or project.");
        }

        var setup = loop.Setup;
        var (period, uses, notes) = await reports.ReadAsync(
            new(question.Vendor, question.Feature, question.From, question.To, Seats: null),
            TimeZoneInfo.Utc,
            (history, features, period) => (
                period,
                features.ToDictionary(feature => feature, history.Charges),
                history.Gaps.Prepend(history.LateBeginning).OfType<string>().Distinct().ToList()));
        var users = uses.Values.SelectMany(ofFeature => ofFeature).Select(use => use.User).Distinct();
        var groupOf = by == "group" ? await GroupsOfAsync([.. users], setup.Config, notes) : [];
        ChargeLine[] lines = [.. uses.SelectMany(ofFeature => LinesOf(ofFeature.Key, ofFeature.Value, NameOf, setup))];
        var (from, to) = (period.Local(period.From), period.Local(period.To));
        return new(from, to, by, setup.Config.RuleSet.Currency, lines, TotalsOf(lines), [.. notes]);

        string NameOf(ChargedUse use) => by switch
        {
            "user" => use.User,
            "group" => groupOf[use.User],
            _ => use.Project.Length > 0 ? use.Project : NoProject,
        };
    }

    // Each amount is the rise of the rounded running total, so that the lines add up to the feature's amount to the cent.
    private static IEnumerable<ChargeLine> LinesOf(
        string key,
        List<ChargedUse> uses,
        Func<ChargedUse, string> nameOf,
        Setup setup)
    {
        var (vendor, feature) = (FeatureKeys.VendorIn(key), FeatureKeys.NameIn(key));
        var price = Rule.MostSpecific(
            setup.Catalog.Rules.Where(rule => rule.Kind == RuleKind.Price && rule.AppliesTo(vendor, feature)))?.Price;
        var whole = uses.Sum(use => use.SeatTime);
        var named = uses.GroupBy(nameOf, StringComparer.OrdinalIgnoreCase)
            .Select(group => (Name: group.Key, Time: group.Sum(use => use.SeatTime), Checkouts: group.Sum(use => use.Checkouts)))
            .OrderByDescending(line => line.Time)
            .ThenBy(line => line.Name, StringComparer.OrdinalIgnoreCase);
        var before = 0.0;
        foreach (var (name, time, checkouts) in named)
        {
            var (hours, share) = (Math.Round(time / TimeSpan.MillisecondsPerHour, 6), Math.Round(time / Math.Max(whole, 1), 6));
            yield return new(name, vendor, feature, hours, share, checkouts, price, AmountOf(before + time) - AmountOf(before));
            before += time;
        }

        decimal? AmountOf(double seatTime) => price is { } perHour
            ? Math.Round(perHour * (decimal)(seatTime / TimeSpan.MillisecondsPerHour), 2, MidpointRounding.AwayFromZero)
            : null;
    }

    private static ChargeTotal[] TotalsOf(ChargeLine[] lines) =>
    [
        .. lines.GroupBy(line => line.Name, StringComparer.OrdinalIgnoreCase)
            .Select(own => new ChargeTotal(
                own.Key,
                Math.Round(own.Sum(line => line.SeatHours), 6),
                own.Any(line => line.Amount is not null) ? own.Sum(line => line.Amount) : null))
            .OrderByDescending(total => (total.Amount, total.SeatHours)),
    ];

    /// <summary>Gives each user the first group that has them, so that nobody is charged twice.</summary>
    private async Task<Dictionary<string, string>> GroupsOfAsync(string[] users, ServerConfig config, List<string> notes)
    {
        var groups = config.RuleSet.ChargeGroups;
        string[] ofSystem = [.. groups.SelectMany(group => group.SystemGroups).Distinct()];
        var listed = await Task.Run(() => systemGroups.MembersOf(ofSystem, DirectoryTimeout));
        var lookups = Array.ConvertAll(users, user => ofSystem.Length == 0
            ? Task.FromResult<(bool IsAnswered, string[]? Groups)>((true, []))
            : systemGroups.GroupsOfAsync(user, ofSystem));
        await Task.WhenAny(Task.WhenAll(lookups), Task.Delay(DirectoryTimeout));
        var unknown = lookups.Count(lookup => lookup is not { IsCompletedSuccessfully: true, Result.IsAnswered: true });
        if (unknown > 0)
        {
            notes.Add($"The directory service has not given the groups of {unknown} user(s), who may be under the wrong name.");
        }

        var members = ofSystem.ToDictionary(name => name, name => new NameSet(listed.GetValueOrDefault(name) ?? []));
        return users.Zip(lookups).ToDictionary(one => one.First, one => GroupOf(one.First, one.Second));

        string GroupOf(string user, Task<(bool IsAnswered, string[]? Groups)> lookup)
        {
            var own = (lookup.IsCompletedSuccessfully ? lookup.Result.Groups : null) ?? [];
            var who = Requester.Unknown with { User = user };
            return Array.Find(groups, group => group.Clients.Contains(who) || group.SystemGroups.Any(IsIn))?.Name ?? NoGroup;

            bool IsIn(string group) => own.Contains(group) || members[group].Contains(user);
        }
    }
}
