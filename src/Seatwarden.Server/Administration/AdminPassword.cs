using System.Net;
using Seatwarden.Hosting;
using Seatwarden.Licensing;
using Seatwarden.Logging;
using Seatwarden.Server.Loop;

namespace Seatwarden.Server.Administration;

/// <summary>Checks REMOTE_ACCESS_PASSWORD for the license port and the dashboard alike, and slows guessing.</summary>
internal sealed class AdminPassword(LedgerLoop loop, ServerLog log, TimeProvider time)
{
    private readonly GuessThrottle _throttle = new(time, freeGuesses: 1);

    /// <exception cref="LicensingException">The server has no password.</exception>
    public string Read() => loop.Setup.Config.Password
        ?? throw Denied("Remote administration is off, as the server has no REMOTE_ACCESS_PASSWORD.");

    /// <param name="from">The caller's address, by which guesses are throttled.</param>
    /// <param name="callerKnows">Receives the password, and returns whether the caller has proved that it knows it.</param>
    /// <exception cref="LicensingException">
    /// There is no password, the caller does not know it, or has guessed too often.
    /// </exception>
    public async Task CheckAsync(IPAddress from, Func<string, bool> callerKnows)
    {
        var password = Read();
        if (!await _throttle.WaitAsync(from, CancellationToken.None))
        {
            throw Denied("Too many wrong passwords have come from your address. Wait a few seconds.");
        }

        if (!callerKnows(password))
        {
            log.Warn($"Wrong administration password from {from}.");
            throw Denied("The password is wrong.");
        }

        _throttle.Refund(from);
    }

    private static LicensingException Denied(string message) => new(ReturnCode.AdminDenied, message);
}
