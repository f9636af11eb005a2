using Seatwarden.Client.Network;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Signing;
using Seatwarden.Protocol.Framing;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Trust;

namespace Seatwarden.Client.Grace;

/// <summary>Tells a site's server what this user's jobs have used under GRACE, so that it reaches the bill.</summary>
internal sealed class GraceReports(ClientContext context, ServerSession session)
{
    /// <summary>A longer ticket is not reported, since the server would close the connection on so large a frame.</summary>
    private const int LongestTicket = Frames.MaxToServer - 2048;

    private static readonly TimeSpan KeptFor = TimeSpan.FromDays(400);

    public async Task SendAsync()
    {
        var log = context.Store.Grace;
        var now = context.Now;
        var uses = log.Read();
        uses.FindAll(use => now - use.From > KeptFor).ForEach(log.Remove);

        // Leave out the uses that are still running. One whose entry has not been updated for three intervals was killed.
        uses.RemoveAll(use => !use.HasEnded && now - use.From - TimeSpan.FromSeconds(use.Seconds) < 3 * GraceMeter.Interval);
        try
        {
            await (uses.Count > 0 ? session.ConnectAsync(CancellationToken.None) : Task.CompletedTask).ConfigureAwait(false);
            await Task.WhenAll(uses.Where(IsForThisServer).Select(ReportAsync)).ConfigureAwait(false);
        }
        catch (Exception e) when (e is LicensingException or ObjectDisposedException)
        {
            // The entries stay in the log, and a later checkout reports them.
        }

        async Task ReportAsync(GraceUse use)
        {
            var secondsAgo = Math.Max(use.Seconds, (long)(now - use.From).TotalSeconds);
            var report = new Message.ReportGrace(use.Id, use.Ticket, use.Count, use.Project, secondsAgo, use.Seconds)
            {
                IsCheckout = use.IsCheckout,
            };
            await session.AskAsync<Message.Done>(report, CancellationToken.None).ConfigureAwait(false);
            log.Remove(use);
        }
    }

    private bool IsForThisServer(GraceUse use) =>
        use.Ticket.Length <= LongestTicket
        && ServerCredential.SiteOf(Ticket.Read(use.Ticket, vendor: null).Certificate) == session.Site;
}
