using Seatwarden.Client.Searching;
using Seatwarden.Client.Seats;
using Seatwarden.Client.Store;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Terms;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Client.Trials;

/// <summary>A trial that the application offers, counted in the client store.</summary>
internal sealed class TrialSource(ClientContext context) : ILicenseSource
{
    private const LicenseSource Source = LicenseSource.Trial;

    private string Vendor => context.Options.Vendor.Name;

    public ValueTask<Seat?> TryAsync(Search search)
    {
        if (context.Options.Trials.FirstOrDefault(trial => search.Wants(trial.Feature)) is not { } trial)
        {
            return new(search.Skip(Source, $"The application has no trial of {search.Wanted.Feature}."));
        }

        try
        {
            var basis = Use(trial, search);
            return new(search.Offer(basis, context.Store.Location, () => new Seat(context.Seats, basis, search.Wanted.Count)));
        }
        catch (LicensingException e)
        {
            return new(search.Pass(Source, context.Store.Location, e.Error));
        }
    }

    /// <summary>Remembers that a feature with a trial has been paid for, so that deleting the license brings no trial.</summary>
    public void NoteLicensed(Seat seat)
    {
        var license = seat.Feature;
        var key = license.Name.ToUpperInvariant();
        if (seat is { Source: LicenseSource.Local, Feature.End: not null }
            && context.Options.Trials.Any(trial => Words.Same(trial.Feature, license.Name))
            && !WasLicensed(context.Store.ReadOrEmpty(), key, license.Version))
        {
            context.Store.TryChange(content => (content.OnceLicensed ??= [])[key] = license.Version);
        }
    }

    private static bool WasLicensed(StoreContent content, string feature, FeatureVersion version) =>
        content.OnceLicensed?.TryGetValue(feature.ToUpperInvariant(), out var licensed) == true && licensed.Covers(version);

    private LicenseError? CheckWasNoCustomer(Trial trial, Search search)
    {
        var hasEndedLicense = search.Ended.Exists(ended => ended.Source == LicenseSource.Local)
            || search.Reports.Exists(report => report is { Source: LicenseSource.Network, Error.Code: ReturnCode.TooLateDate });
        return hasEndedLicense || WasLicensed(context.Store.ReadOrEmpty(), trial.Feature, search.Wanted.Version)
            ? Refusal(ReturnCode.TooLateDate, trial, "is only for those who have had no license for it")
            : null;
    }

    private SeatBasis Use(Trial trial, Search search)
    {
        var refusal = CheckTerms(trial) ?? CheckWasNoCustomer(trial, search) ?? CheckMachine(trial);
        if (refusal is null && trial.SystemClockCheck)
        {
            refusal = context.Clock.Check(search.DryRun);
        }

        if (refusal is not null)
        {
            throw new LicensingException(refusal);
        }

        var record = context.Store.Change(search.DryRun, content => CountUse(content, trial, search));
        var version = search.Options.Version is null ? "1.0" : search.Wanted.Version.ToString();
        var terms = new FeatureTerms(trial.Feature, [("VENDOR", Vendor), ("VERSION", version)]);
        return new SeatBasis(Source, context.Store.Location, [new Feature(terms)], record.Until) { UsesLeft = record.UsesLeft };
    }

    private static LicenseError? CheckTerms(Trial trial)
    {
        var hasEnd = trial.Days is not null || trial.Uses is not null;
        if (hasEnd && trial.Days is null or (>= 1 and <= TrialRecord.MaxDays) && trial.Uses is null or >= 1)
        {
            return null;
        }

        return new(ReturnCode.InvalidParameter, $"A trial needs Days from 1 to {TrialRecord.MaxDays}, or Uses of 1 or more.");
    }

    private LicenseError? CheckMachine(Trial trial)
    {
        var machine = context.Options.Machine;
        if (!trial.AllowVirtualMachine && machine.IsVirtual())
        {
            return Refusal(ReturnCode.VirtualDeny, trial, "does not run in a virtual machine");
        }

        if (!trial.AllowRemoteDesktop && machine.IsRemoteDesktop())
        {
            return Refusal(ReturnCode.TsDeny, trial, "does not run in a remote desktop");
        }

        return null;
    }

    private TrialRecord CountUse(StoreContent content, Trial trial, Search search)
    {
        var now = context.Now;
        if (content.Trials.Find(known => Words.Same(known.Feature, trial.Feature)) is not { } record)
        {
            record = new TrialRecord { Feature = trial.Feature, Started = now };
            content.Trials.Add(record);
        }

        record.Days = trial.Days;
        record.AllowedUses = trial.Uses;
        search.TrialIsOver = now >= record.Until || record.Uses >= trial.Uses;
        if (record.Until is { } until && now >= until)
        {
            throw new LicensingException(Refusal(ReturnCode.TooLateDate, trial, $"ended at {context.Local(until)}"));
        }

        if (record.Uses >= trial.Uses)
        {
            throw new LicensingException(Refusal(ReturnCode.TooLateDate, trial, $"has had its {trial.Uses} use(s)"));
        }

        record.Uses++;
        return record;
    }

    private LicenseError Refusal(ReturnCode code, Trial trial, string why) =>
        new(code, $"The trial of {trial.Feature} {why}. Ask {Vendor} for a license.");
}
