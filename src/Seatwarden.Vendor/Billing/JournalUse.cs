using Seatwarden.Licensing;
using Seatwarden.Usage.Records;

namespace Seatwarden.Vendor.Billing;

/// <summary>Tracks the seats that are out according to one journal, and feeds each account's <see cref="Meter"/>.</summary>
/// <remarks>
/// Each account has an open interval: a level, and the time since which it has held. Every change bills that interval and opens
/// the next. For example, 2 seats from 9:00 and a check-in at 9:30 add one seat hour.
/// <list type="bullet">
/// <item><see cref="Now"/> goes back only in <see cref="JumpTo"/>, which first bills the open intervals, so a step adds no
/// hours.</item>
/// <item><see cref="Close"/> must be called at the end. The last intervals are not billed before that.</item>
/// <item>A correction never reaches back before the journal's start, since that time was not billed.</item>
/// </list>
/// It is not thread-safe.
/// </remarks>
/// <param name="site">The site that the journal belongs to.</param>
/// <param name="by">What the bill has lines for.</param>
/// <param name="meterOf">Finds an account's meter. Meters are shared with the site's other journals.</param>
/// <param name="grace">Collects the uses under GRACE of all journals.</param>
/// <param name="start">When the journal begins. All times in this class are Unix seconds.</param>
internal sealed class JournalUse(string site, BillBy by, Func<Account, Meter> meterOf, GraceUses grace, long start)
{
    private const string NotRecorded = "(not recorded)";

    private readonly Dictionary<string, FeatureUse> _features = [];
    private readonly Dictionary<Account, (Level Level, long Since)> _open = [];
    private readonly long _start = start;

    // When the change really happened. Set only while a row with a correction is being counted.
    private long? _correctedTime;

    public long Now { get; private set; } = start;

    public long SeatsOut { get; private set; }

    public void PassTo(long time) => Now = Math.Max(Now, time);

    /// <summary>Applies a step of the wall clock: it shows another time, but no time has passed.</summary>
    public void JumpTo(long time)
    {
        foreach (var (account, (level, since)) in _open.ToList())
        {
            var meter = meterOf(account);
            meter.AddHours(since, Now, level);
            meter.ChangeSeats(Now, -level.Seats);
            meter.ChangeSeats(time, level.Seats);
            _open[account] = (level, time);
        }

        Now = time;
    }

    public void Open(Balance balance)
    {
        var features = balance.Features.ToLookup(feature => feature.Feature.ToLowerInvariant());
        foreach (var name in _features.Keys.Union(features.Select(feature => feature.Key)).ToList())
        {
            var same = features[name];
            var held = same.SelectMany(feature => feature.Held).Select(seats => seats with { Holder = LowerCased(seats.Holder) });
            var level = new Level(same.Sum(feature => feature.Level), same.Sum(feature => feature.LevelAbove));
            UseOf(name).Reset(held, level);
        }
    }

    public void Count(List<BilledRow> rows, RowCorrection[] corrections)
    {
        var correctionOf = corrections.ToDictionary(correction => correction.Row);
        var number = 0;
        BilledRow? previous = null;
        foreach (var row in rows)
        {
            if (row is { Action: "USAGE", Comment: { } usage })
            {
                var feature = usage.Feature.ToLowerInvariant();
                var correction = correctionOf.GetValueOrDefault(number++);
                if (correction is { Correction.IsGrace: true })
                {
                    grace.Add(AccountOf(feature, LowerCased(correction.Holder)), correction, Now);
                }

                Count(previous, feature, new Level(usage.Count, row.Above), correction?.Correction);
            }

            previous = row;
        }
    }

    public void ForgetNames()
    {
        foreach (var feature in _features.Values)
        {
            feature.ForgetNames();
        }
    }

    public void Close()
    {
        foreach (var feature in _features.Values)
        {
            feature.Reset([], default);
        }

        Invariants.Check(SeatsOut == 0, "A closed journal has no seats out.");
    }

    private static Holder LowerCased(Holder holder) =>
        new(holder.User.ToLowerInvariant(), holder.Host.ToLowerInvariant(), holder.Project);

    private void Count(BilledRow? cause, string feature, Level level, Correction? correction)
    {
        if (cause is not { IsChange: true, Comment: { } comment })
        {
            UseOf(feature).Set(level);
            return;
        }

        var holder = LowerCased(new Holder(comment.User ?? "", comment.Host ?? "", cause.Project));
        var seats = cause.Action == "CHECKOUT" ? comment.Count : -comment.Count;
        _correctedTime = Now - correction?.SecondsAgo;
        if (cause.Action == "CHECKOUT" || correction?.Kind == CorrectionKind.NeverHeld)
        {
            meterOf(AccountOf(feature, holder)).CountCheckouts(_correctedTime ?? Now, Math.Sign(seats));
        }

        UseOf(feature).Change(holder, new Level(seats, comment.AboveSoftLimit ? seats : 0), level);
        _correctedTime = null;
    }

    private FeatureUse UseOf(string feature)
    {
        if (!_features.TryGetValue(feature, out var use))
        {
            use = new FeatureUse((holder, change) => Change(AccountOf(feature, holder), change));
            _features.Add(feature, use);
        }

        return use;
    }

    private Account AccountOf(string feature, Holder holder)
    {
        var who = by switch
        {
            BillBy.User => holder.User,
            BillBy.Host => holder.Host,
            BillBy.Project => holder.Project,
            _ => null,
        };
        return new(site, feature, who is "" ? NotRecorded : who);
    }

    private void Change(Account account, Level change)
    {
        var (level, since) = _open.GetValueOrDefault(account);
        var meter = meterOf(account);
        meter.AddHours(since, Now, level);
        if (_correctedTime is { } earlier)
        {
            // Time before the first file given was never billed, so the correction must not take it back.
            meter.AddHours(Math.Max(earlier, _start), Now, change);
            meter.TakeBackSeats(Math.Max(earlier, _start), -change.Seats);
        }
        else
        {
            meter.ChangeSeats(Now, change.Seats);
        }

        SeatsOut += change.Seats;
        _open[account] = (new Level(level.Seats + change.Seats, level.Above + change.Above), Now);
        if (_open[account].Level == default)
        {
            _open.Remove(account);
        }
    }
}
