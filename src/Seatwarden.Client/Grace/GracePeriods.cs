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
    private UnusedTickets Unused => context.Store.UnusedTickets;

    public bool HasTicket(string feature) => Find(context.Store.ReadOrEmpty, feature) is { Ticket.Length: > 0 };

    /// <summary>Starts a grace period, or joins the one that is running.</summary>
    /// <exception cref="LicensingException">No grace period is available.</exception>
    public SeatBasis Begin(WantedSeats wanted, bool dryRun, bool isCheckout)
    {
        var signed = Find(context.Store.Read, wanted.Feature)?.Ticket ?? [];
        var (_, licenses) = TicketValidator.Open(context, signed, TicketKind.Grace, wanted, dryRun);
        var now = context.Now;
        foreach (var license in licenses)
        {
            if (license.CheckDates(now.Day()) is { } error)
            {
                throw new LicensingException(error);
            }
        }

        var basis = context.Store.Change(dryRun, content =>
        {
            if (Find(content, wanted.Feature) is null && Unused.Find(wanted.Feature) is { } unused)
            {
                content.Graces.Add(unused);
            }

            var record = Find(content, wanted.Feature)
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
            return new SeatBasis(LicenseSource.Grace, context.Store.Location, licenses, record.Until)
            {
                Meter = new(context.Store.Grace, use, context.Time),
            };
        });
        if (!dryRun)
        {
            Unused.Remove(wanted.Feature);
        }

        return basis;
    }

    /// <summary>Stores a grant's ticket. If the store cannot be written, the ticket is lost but the checkout succeeds.</summary>
    public void Keep(WantedSeats wanted, byte[] ticket)
    {
        if (ticket.Length == 0 || IsKeptAlready(wanted.Feature, ticket))
        {
            return;
        }

        // This records the time, against which a clock that is set back shows.
        context.Clock.Check(dryRun: false);
        if (Find(context.Store.ReadOrEmpty(), wanted.Feature) is null)
        {
            Unused.Keep(wanted.Feature, ticket);
            return;
        }

        Unused.Remove(wanted.Feature);
        context.Store.TryChange(content =>
        {
            var record = Find(content, wanted.Feature);
            record?.Ticket = ticket;
            record?.IsFresh = true;
        });
    }

    /// <summary>Erases the ticket, so that a user who was denied or removed cannot get in by unplugging the network.</summary>
    public void Revoke(string feature)
    {
        Unused.Remove(feature);
        if (HasTicket(feature))
        {
            context.Store.TryChange(content => Find(content, feature)?.Ticket = []);
        }
    }

    private static GraceRecord? Find(StoreContent content, string feature) =>
        content.Graces.Find(record => Words.Same(record.Feature, feature));

    // Read the store again at the end, since another process may just have moved the ticket there.
    private GraceRecord? Find(Func<StoreContent> read, string feature) =>
        Find(read(), feature) ?? Unused.Find(feature) ?? Find(read(), feature);

    // Avoids writing the store at every checkout.
    private bool IsKeptAlready(string feature, byte[] ticket)
    {
        if (Find(context.Store.ReadOrEmpty, feature) is not { IsFresh: true } record)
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
