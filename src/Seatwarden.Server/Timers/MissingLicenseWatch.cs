using Seatwarden.Ledger.Pools;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing;
using Seatwarden.Server.Administration;
using Seatwarden.Server.Configuration;
using Seatwarden.Server.Loop;

namespace Seatwarden.Server.Timers;

/// <summary>
/// Looks for license files that are missing, as behind a late mount, so that nobody need be there when they return.
/// </summary>
internal sealed class MissingLicenseWatch : IDisposable
{
    private static readonly TimeSpan Interval = TimeSpan.FromSeconds(5);

    private readonly LedgerLoop _loop;
    private readonly Reloader _reloader;
    private readonly PeriodicTimer _timer;

    public MissingLicenseWatch(LedgerLoop loop, Reloader reloader, TimeProvider time)
    {
        _loop = loop;
        _reloader = reloader;
        _timer = new PeriodicTimer(Interval, time);
        _ = RunAsync();
    }

    public void Dispose() => _timer.Dispose();

    private static bool LacksLicense(Entry entry, Catalog catalog) =>
        catalog.Find(entry.Wanted.FeatureKey) is null || entry.Claims.Any(claim => catalog.FindPool(claim) is null);

    private async Task RunAsync()
    {
        Setup? complete = null;
        while (await _timer.WaitForNextTickAsync())
        {
            var setup = _loop.Setup;
            if (ReferenceEquals(setup, complete))
            {
                continue;
            }

            if (await IsAnyMissingAsync(setup))
            {
                await _reloader.TakeUpReturnedLicensesAsync();
            }
            else
            {
                complete = setup;
            }
        }
    }

    private async Task<bool> IsAnyMissingAsync(Setup setup) =>
        setup.Problems.NoLicense is not null
        || setup.Problems.Unserved.Exists(problem => problem.Error.Code == ReturnCode.FileReadError)
        || await _loop.BetweenTurnsAsync(() => _loop.Ledger.State.Entries.Any(entry => LacksLicense(entry, setup.Catalog)));
}
