using Seatwarden.Client.Away;
using Seatwarden.Client.Context;
using Seatwarden.Client.Network;
using Seatwarden.Client.Searching;
using Seatwarden.Client.Seats;
using Seatwarden.Client.Store;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Trust;

namespace Seatwarden.Client.Sources;

/// <summary>Keeps the dormant ticket of each network checkout, and wakes it when no server can be reached.</summary>
internal sealed class GraceSource(ClientContext context) : ILicenseSource
{
    private const LicenseSource Source = LicenseSource.Grace;

    public ValueTask<Seat?> TryAsync(Search search)
    {
        try
        {
            if (!context.Store.ReadOrEmpty().Graces.Exists(record => search.Wants(record.Feature) && record.Ticket.Length > 0))
            {
                return new(search.Skip(Source, $"No network checkout of {search.Wanted.Feature} has left a grace ticket."));
            }

            if (search.ServerAnswered || !search.Reports.Exists(report => report.Source == LicenseSource.Network && ServerFinder.IsSilence(report.Error)))
            {
                return new(search.Skip(Source, "There is a grace ticket, but it is only for when a server cannot be reached."));
            }

            var standing = Begin(search.Wanted, search.DryRun);
            return new(search.Offer(Source, $"until {context.Local(standing.Until!.Value)}", () => new Seat(context.Seats, standing, search.Wanted.Count)));
        }
        catch (LicensingException e)
        {
            return new(search.Pass(Source, context.Store.Location, e.Error));
        }
    }

    /// <summary>Starts a grace period, or joins the one that is running.</summary>
    /// <exception cref="LicensingException">There is none to be had.</exception>
    public SeatBasis Begin(WantedSeats wanted, bool dryRun)
    {
        var (ticket, licenses) = TicketValidator.Open(context, Find(context.Store.Read(), wanted.Feature)?.Ticket ?? [], TicketKind.Grace, wanted, dryRun);
        var now = context.Now;
        if (licenses.Select(license => license.CheckDates(now.Day())).FirstOrDefault(error => error is not null) is { } dates)
        {
            throw new LicensingException(dates);
        }

        return context.Store.Change(dryRun, content =>
        {
            var record = Find(content, wanted.Feature) ?? throw new LicensingException(ReturnCode.FeatureNotFound, "The grace ticket is gone.");
            // A new period needs a week's rest, and a checkout from a server since the last one began.
            if (record.Until is null || (now >= record.NextFrom && record.IsFresh))
            {
                (record.Until, record.IsFresh) = (now.AddHours(licenses.Min(license => license.GraceHours ?? 0)), false);
            }

            return now < record.Until
                ? new SeatBasis(Source, context.Store.Location, licenses, record.Until)
                : throw new LicensingException(ReturnCode.TooLateDate, $"No server can be reached, and the grace period of {wanted.Feature} ended at {context.Local(record.Until.Value)}. The next can begin at {context.Local(record.NextFrom!.Value)}, after a checkout from the server.");
        });
    }

    /// <summary>A store that cannot be written costs the ticket, never the seat.</summary>
    public void Keep(WantedSeats wanted, byte[] ticket)
    {
        var known = ticket.Length == 0 ? null : Find(context.Store.ReadOrEmpty(), wanted.Feature);
        if (ticket.Length == 0 || (known is { IsFresh: true } && Covers(known.Ticket, ticket)))
        {
            return;
        }

        context.Store.TryChange(content =>
        {
            if (Find(content, wanted.Feature) is not { } record)
            {
                content.Graces.Add(record = new GraceRecord { Feature = wanted.Feature });
            }

            (record.Ticket, record.IsFresh) = (ticket, true);
            content.See(context.Now);
        });
    }

    /// <summary>A user who was denied or removed must not get in by pulling the cable.</summary>
    public void Revoke(string feature)
    {
        if (Find(context.Store.ReadOrEmpty(), feature) is { Ticket.Length: > 0 })
        {
            context.Store.TryChange(content => Find(content, feature)?.Ticket = []);
        }
    }

    private static GraceRecord? Find(StoreContent content, string feature) => content.Graces.Find(record => Words.Same(record.Feature, feature));

    // Spares a write at every checkout.
    private static bool Covers(byte[] kept, byte[] offered)
    {
        try
        {
            var (old, fresh) = (Ticket.Read(kept, null), Ticket.Read(offered, null));
            return old.Count >= fresh.Count && old.Licenses.SequenceEqual(fresh.Licenses);
        }
        catch (LicensingException)
        {
            return false;
        }
    }
}
