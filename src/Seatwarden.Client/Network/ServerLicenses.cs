using System.Collections.Concurrent;
using Seatwarden.Client.Searching;
using Seatwarden.Client.Sessions;
using Seatwarden.Client.Validation;
using Seatwarden.Licensing;
using Seatwarden.Protocol.Messages;

namespace Seatwarden.Client.Network;

/// <summary>
/// Makes requests to one server so that they draw only on licenses that this client can use, and caches the server's licenses by
/// feature. Only the client can check a license against its machine and application. So when in doubt it fetches the licenses
/// first and names those to pass over, rather than take a seat and give it back.
/// </summary>
internal sealed class ServerLicenses(ServerSession session, LicenseValidator validator)
{
    private readonly ConcurrentDictionary<string, string[]> _licenses = new(StringComparer.OrdinalIgnoreCase);

    /// <exception cref="LicensingException">The server's refusal, or the client's own.</exception>
    public Task<T> AskAsync<T>(Search search, Func<WantedSeats, Task<T>> ask) =>
        AfterNoticesAsync(() => AskForUsableAsync(search, ask));

    /// <summary>Takes seats. It skips fetching the licenses if the server can tell that all of them suit this client.</summary>
    public Task<Seat> CheckoutAsync(Search search, CheckoutRequest request) => AfterNoticesAsync(async () =>
    {
        if (_licenses.ContainsKey(search.Wanted.Feature) || validator.Traits() is not { } traits)
        {
            return await AskForUsableAsync(search, TakeSeatsAsync).ConfigureAwait(false);
        }

        string[]? described = null;
        try
        {
            return await TakeAsync(request with { Condition = new(traits, texts => described = texts) }).ConfigureAwait(false);
        }
        catch (LicensingException e) when (IsClientsObjection(e.Code))
        {
            described ??= await DescribeAsync(search, search.Wanted).ConfigureAwait(false);
            return await AskAmongAsync(described, search, TakeSeatsAsync).ConfigureAwait(false);
        }

        Task<Seat> TakeSeatsAsync(WantedSeats wanted) => TakeAsync(request with { Wanted = wanted });

        Task<Seat> TakeAsync(CheckoutRequest asked) =>
            session.CheckoutAsync([asked], search.Options.QueueTimeout, search.Cancellation);
    });

    /// <summary>Takes the seats of several features, all or none.</summary>
    public Task<Seat> CheckoutAllAsync(Search search, CheckoutRequest request) => AfterNoticesAsync(async () =>
    {
        WantedSeats[] all = [search.Wanted, .. search.Companions];
        var licenses = await Task.WhenAll(all.Select(wanted => DescribeAsync(search, wanted))).ConfigureAwait(false);
        var unusable = Array.ConvertAll(licenses, Unusable);
        var positions = new JointPosition(all.Length, known => known.Contains(null) ? null : known.Max(), request.OnQueued);
        var parts = all.Select((wanted, index) => request with
        {
            Wanted = Excluding(unusable[index], wanted),
            OnQueued = position => positions.Note(index, position),
        });
        var asking = session.CheckoutAsync([.. parts], search.Options.QueueTimeout, search.Cancellation);
        return await NamingObjectionAsync([.. unusable.SelectMany(found => found)], asking).ConfigureAwait(false);
    });

    private static WantedSeats Excluding(List<(string UniqueId, LicenseError Error)> unusable, WantedSeats wanted) =>
        wanted with { Excluded = [.. unusable.Select(found => found.UniqueId)] };

    // The server knows only that the client has excluded a license. The client knows why.
    private static async Task<T> NamingObjectionAsync<T>(List<(string UniqueId, LicenseError Error)> unusable, Task<T> asking)
    {
        try
        {
            return await asking.ConfigureAwait(false);
        }
        catch (LicensingException e) when (e.Code == ReturnCode.VendorDeny && unusable.Count > 0)
        {
            var named = unusable.Where(found => e.Message.Contains(found.UniqueId, StringComparison.Ordinal));
            throw new LicensingException(named.FirstOrDefault(unusable[0]).Error);
        }
    }

    private static bool IsClientsObjection(ReturnCode code) => code
        is ReturnCode.BadHostid
        or ReturnCode.BadPlatform
        or ReturnCode.BadTimezone
        or ReturnCode.DongleError
        or ReturnCode.Blacklist
        or ReturnCode.VendorDeny;

    private async Task<T> AfterNoticesAsync<T>(Func<Task<T>> ask)
    {
        // Send these ahead of the request, so that a user who restarts a crashed application finds its seat free.
        var notices = Task.WhenAll(session.EndDeadSessionsAsync(), session.Borrows.ShowIfDueAsync(), session.Grace.SendAsync());
        try
        {
            return await ask().ConfigureAwait(false);
        }
        finally
        {
            await (session.IsConnected ? notices : Task.CompletedTask).ConfigureAwait(false);
        }
    }

    private async Task<T> AskForUsableAsync<T>(Search search, Func<WantedSeats, Task<T>> ask)
    {
        if (_licenses.TryGetValue(search.Wanted.Feature, out var known) && Unusable(known).Count == 0)
        {
            try
            {
                return await ask(search.Wanted).ConfigureAwait(false);
            }
            catch (LicensingException e) when (IsClientsObjection(e.Code))
            {
                // The cached licenses are out of date: the server has been given new ones.
            }
        }

        var licenses = await DescribeAsync(search, search.Wanted).ConfigureAwait(false);
        return await AskAmongAsync(licenses, search, ask).ConfigureAwait(false);
    }

    private async Task<string[]> DescribeAsync(Search search, WantedSeats wanted)
    {
        var request = new Message.Describe(wanted.Feature);
        var described = await session.AskAsync<Message.Described>(request, search.Cancellation).ConfigureAwait(false);
        return described.Licenses;
    }

    private Task<T> AskAmongAsync<T>(string[] licenses, Search search, Func<WantedSeats, Task<T>> ask)
    {
        _licenses[search.Wanted.Feature] = licenses;
        var unusable = Unusable(licenses);
        return NamingObjectionAsync(unusable, ask(Excluding(unusable, search.Wanted)));
    }

    private List<(string UniqueId, LicenseError Error)> Unusable(string[] texts) =>
    [
        .. from license in texts.Select(validator.Verified)
           let error = validator.Check(license)
           where error is not null
           select (license.UniqueId, error),
    ];
}
