using System.Collections.Concurrent;
using Seatwarden.Client.Searching;
using Seatwarden.Client.Validation;
using Seatwarden.Licensing;
using Seatwarden.Protocol.Messages;

namespace Seatwarden.Client.Network;

/// <summary>
/// What one server has under each name. Only the client can check a license against its machine and its application,
/// so it looks first and tells the server which to pass over. No seat is taken just to be given back.
/// </summary>
internal sealed class ServerLicenses(ServerSession session, LicenseValidator validator)
{
    private readonly ConcurrentDictionary<string, string[]> _licenses = new(StringComparer.OrdinalIgnoreCase);

    /// <exception cref="LicensingException">The server's refusal, or the client's own.</exception>
    public async Task<T> AskAsync<T>(Search search, Func<WantedSeats, Task<T>> ask)
    {
        // First, so that a user who restarts a crashed application finds its seat free.
        var telling = Task.WhenAll(session.EndDeadSessionsAsync(), session.Borrows.ShowIfDueAsync());
        try
        {
            return await AskForUsableAsync(search, ask).ConfigureAwait(false);
        }
        finally
        {
            await (session.IsConnected ? telling : Task.CompletedTask).ConfigureAwait(false);
        }
    }

    private static bool IsClientsObjection(ReturnCode code) => code
        is ReturnCode.BadHostid
        or ReturnCode.BadPlatform
        or ReturnCode.BadTimezone
        or ReturnCode.DongleError
        or ReturnCode.Blacklist
        or ReturnCode.VendorDeny;

    private async Task<T> AskForUsableAsync<T>(Search search, Func<WantedSeats, Task<T>> ask)
    {
        var feature = search.Wanted.Feature;
        if (_licenses.TryGetValue(feature, out var known) && Unusable(known).Count == 0)
        {
            try
            {
                return await ask(search.Wanted).ConfigureAwait(false);
            }
            catch (LicensingException e) when (IsClientsObjection(e.Code))
            {
                // The server has been given new licenses since we looked.
            }
        }

        var request = new Message.Describe(feature);
        var described = await session.AskAsync<Message.Described>(request, search.Cancellation).ConfigureAwait(false);
        _licenses[feature] = described.Licenses;
        var unusable = Unusable(described.Licenses);
        var wanted = search.Wanted with { Excluded = [.. unusable.Select(found => found.UniqueId)] };
        try
        {
            return await ask(wanted).ConfigureAwait(false);
        }
        catch (LicensingException e) when (e.Code == ReturnCode.VendorDeny && unusable.Count > 0)
        {
            var named = unusable.FirstOrDefault(found => e.Message.Contains(found.UniqueId, StringComparison.Ordinal), unusable[0]);
            throw new LicensingException(named.Error);
        }
    }

    private List<(string UniqueId, LicenseError Error)> Unusable(string[] texts) =>
    [
        .. from license in texts.Select(validator.Verified)
           let error = validator.Check(license)
           where error is not null
           select (license.UniqueId, error),
    ];
}
