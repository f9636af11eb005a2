using Seatwarden.Client.Seats;
using Seatwarden.Client.Store;
using Seatwarden.Client.Validation;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Trust;

namespace Seatwarden.Client.Grace;

/// <summary>Stores the grace ticket that comes with a network checkout, and begins a grace period on it when needed.</summary>
internal sealed class GracePeriods(ClientContext context)
{
    private GraceStores Stores => context.Store.GraceStores;

    public bool HasTicket(string feature) => Stores.Find(feature) is { Ticket.Length: > 0 };

    /// <summary>Starts a grace period, or joins the one that is running.</summary>
    /// <exception cref="LicensingException">No grace period is available.</exception>
    public SeatBasis Begin(WantedSeats wanted, bool dryRun, bool isCheckout)
    {
        var store = Stores.Of(wanted.Feature);
        var stored = store.Read();
        var signed = Stores.RecordIn(stored, wanted.Feature)?.Ticket ?? [];

        // The time in this store counts too, or deleting the main one would hide a clock that was set back into the period.
        var (_, licenses) = TicketValidator.Open(context, signed, TicketKind.Grace, wanted, dryRun, stored.LatestSeen);
        var now = context.Now;
        foreach (var license in licenses)
        {
            if (license.CheckDates(now.Day()) is { } error)
            {
                throw new LicensingException(error);
            }
        }

        return store.Change(dryRun, content =>
        {
            content.See(now);
            var record = Stores.RecordIn(content, wanted.Feature)
                ?? throw new LicensingException(ReturnCode.FeatureNotFound, "The grace license is gone.");
            if (record.IsDormant(now))
            {
                record.Until = now.AddHours(licenses.Min(license => license.GraceHours ?? 0));
                record.IsFresh = false;
            }

            if (record is { Until: { } ended, NextFrom: { } next } && now >= ended)
            {
                throw new LicensingException(
                    ReturnCode.TooLateDate,
                    $"No server can be reached, and the grace period of {wanted.Feature} ended at {context.Local(ended)}. "
                    + $"The next can begin at {context.Local(next)}, after a checkout from the server.");
            }

            var use = new GraceUse(Guid.NewGuid(), signed, wanted.Count, context.Settings.Project, now, isCheckout);
            return new SeatBasis(LicenseSource.Grace, store.Location, licenses, record.Until)
            {
                Meter = new(context.Store.Grace, use, context.Time),
            };
        });
    }

    /// <summary>Stores a grant's ticket. If the store cannot be written, the ticket is lost but the checkout succeeds.</summary>
    public void Keep(WantedSeats wanted, byte[] ticket)
    {
        if (ticket.Length == 0 || IsKeptAlready(wanted.Feature, ticket))
        {
            return;
        }

        context.Clock.Check(dryRun: false);
        Stores.Of(wanted.Feature).TryChange(content =>
        {
            if (Stores.RecordIn(content, wanted.Feature) is not { } record)
            {
                record = new GraceRecord { Feature = wanted.Feature };
                content.Graces.Add(record);
            }

            record.Ticket = ticket;
            record.IsFresh = true;
            content.See(context.Now);
        });
    }

    /// <summary>Erases the ticket, so that a user who was denied or removed cannot get in by unplugging the network.</summary>
    public void Revoke(string feature)
    {
        if (HasTicket(feature))
        {
            Stores.Of(feature).TryChange(content => Stores.RecordIn(content, feature)?.Ticket = []);
        }

        if (Find(context.Store.ReadOrEmpty(), feature) is { Ticket.Length: > 0 })
        {
            context.Store.TryChange(content => Find(content, feature)?.Ticket = []);
        }
    }

    private static GraceRecord? Find(StoreContent content, string feature) =>
        content.Graces.Find(record => Words.Same(record.Feature, feature));

    // Avoids writing the store at every checkout.
    private bool IsKeptAlready(string feature, byte[] ticket)
    {
        if (Stores.Find(feature) is not { IsFresh: true } record)
        {
            return false;
        }

        try
        {
            var kept = Ticket.Read(record.Ticket, vendor: null);
            var offered = Ticket.Read(ticket, vendor: null);
            return kept.Count >= offered.Count && kept.Licenses.SequenceEqual(offered.Licenses);
        }
        catch (LicensingException)
        {
            return false;
        }
    }
}
