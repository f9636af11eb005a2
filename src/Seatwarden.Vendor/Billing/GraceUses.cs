using Seatwarden.Usage.Records;

namespace Seatwarden.Vendor.Billing;

/// <summary>Gathers the uses under GRACE that clients have reported. One that was reported twice counts once.</summary>
internal sealed class GraceUses
{
    private readonly Dictionary<(Account Account, Guid Id), (RowCorrection Use, long From, long Reported)> _uses = [];

    public void Add(Account account, RowCorrection use, long now)
    {
        var key = (account, use.Correction.Id);
        if (!_uses.TryGetValue(key, out var known) || known.Use.Correction.Seconds < use.Correction.Seconds)
        {
            _uses[key] = (use, now - use.Correction.SecondsAgo, now);
        }
    }

    public void Bill(Func<Account, Meter> meterOf, Period period, BillNotes notes)
    {
        foreach (var ((account, _), (use, from, _)) in _uses)
        {
            var meter = meterOf(account);
            var until = from + use.Correction.Seconds;
            meter.AddHours(from, until, new(use.Seats, Above: 0));
            meter.CorrectSeats(from, use.Seats);
            meter.CorrectSeats(until, -use.Seats);
            meter.CountCheckouts(from, use.Correction.Kind == CorrectionKind.GraceCheckout ? 1 : 0);
        }

        var late = _uses.Where(use => use.Value.From < period.From && use.Value.Reported >= period.From);
        foreach (var ofSite in late.GroupBy(use => use.Key.Account.Site))
        {
            notes.LateGrace(ofSite.Key, ofSite.Count(), since: ofSite.Min(use => use.Value.From));
        }
    }
}
