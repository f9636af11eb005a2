using Seatwarden.Client.Context;
using Seatwarden.Client.Searching;
using Seatwarden.Client.Seats;
using Seatwarden.Client.Store;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Terms;

namespace Seatwarden.Client.Sources;

internal sealed class TrialSource(ClientContext context) : ILicenseSource
{
    private const LicenseSource Source = LicenseSource.Trial;

    public ValueTask<Seat?> TryAsync(Search search)
    {
        if (context.Options.Trials.FirstOrDefault(trial => search.Wants(trial.Feature)) is not { } trial)
        {
            return new(search.Skip(Source, $"The application has no trial of {search.Wanted.Feature}."));
        }

        try
        {
            var standing = Use(trial, search);
            return new(search.Offer(Source, context.Store.Location, () => new Seat(context.Seats, standing, search.Wanted.Count)));
        }
        catch (LicensingException e)
        {
            return new(search.Pass(Source, context.Store.Location, e.Error));
        }
    }

    private SeatBasis Use(Trial trial, Search search)
    {
        var (machine, vendor, now) = (context.Options.Machine, context.Options.Vendor.Name, context.Now);
        var refusal = (trial.Days ?? trial.Uses) is null || trial.Days is < 1 or > TrialRecord.MaxDays || trial.Uses < 1 ? new(ReturnCode.InvalidParameter, $"A trial needs Days from 1 to {TrialRecord.MaxDays}, or Uses of 1 or more.")
            : !trial.AllowVirtualMachine && machine.IsVirtual() ? new(ReturnCode.VirtualDeny, $"The trial of {trial.Feature} does not run in a virtual machine. Ask {vendor} for a license.")
            : !trial.AllowRemoteDesktop && machine.IsRemoteDesktop() ? new(ReturnCode.TsDeny, $"The trial of {trial.Feature} does not run in a remote desktop. Ask {vendor} for a license.")
            : trial.SystemClockCheck ? context.Clock.Check(search.DryRun) : null;
        return refusal is not null ? throw new LicensingException(refusal) : context.Store.Change(search.DryRun, content =>
        {
            if (content.Trials.Find(known => search.Wants(known.Feature)) is not { } record)
            {
                content.Trials.Add(record = new TrialRecord { Feature = trial.Feature, Started = now });
            }

            (record.Days, record.AllowedUses) = (trial.Days, trial.Uses);
            if (now >= record.Until || record.Uses >= trial.Uses)
            {
                var how = now >= record.Until ? $"ended at {context.Local(record.Until.Value)}" : $"has had its {trial.Uses} use(s)";
                throw new LicensingException(ReturnCode.TooLateDate, $"The trial of {trial.Feature} {how}. Ask {vendor} for a license.");
            }

            var terms = new FeatureTerms(trial.Feature, [("VENDOR", vendor), ("VERSION", search.Options.Version is null ? "1.0" : search.Wanted.Version.ToString())]);
            return new SeatBasis(Source, context.Store.Location, [new Feature(terms)], record.Until) { UsesLeft = trial.Uses - ++record.Uses };
        });
    }
}
