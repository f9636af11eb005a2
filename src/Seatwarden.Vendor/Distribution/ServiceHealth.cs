using System.Data.Common;
using Seatwarden.Licensing;
using Seatwarden.Vendor.Activating;
using Seatwarden.Vendor.Storage;

namespace Seatwarden.Vendor.Distribution;

/// <summary>Says whether the service could activate an order now. Any thread may use it.</summary>
internal sealed class ServiceHealth(OrderDatabase database, KeyRing keys, ServiceLog log)
{
    /// <summary>
    /// Anybody may ask, and a check takes the writers' lock and a signature. So a verdict stands for this long.
    /// </summary>
    private static readonly TimeSpan Lifetime = TimeSpan.FromSeconds(2);

    private static readonly TimeSpan Timeout = TimeSpan.FromSeconds(5);
    private readonly Lock _gate = new();
    private (Task<string?> Verdict, long Since)? _latest;
    private string? _logged;

    /// <returns>Null if it could. The text may be shown to anybody; the cause is in the log.</returns>
    public async Task<string?> WhyNotReadyAsync()
    {
        try
        {
            return await Verdict().WaitAsync(Timeout, database.Time);
        }
        catch (TimeoutException)
        {
            return "The database or the key does not answer.";
        }
    }

    private Task<string?> Verdict()
    {
        lock (_gate)
        {
            if (_latest is not var (verdict, since) || (verdict.IsCompleted && database.Time.GetElapsedTime(since) >= Lifetime))
            {
                _latest = (verdict = Task.Run(Check), database.Time.GetTimestamp());
            }

            return verdict;
        }
    }

    private string? Check()
    {
        string? cause = null;
        try
        {
            database.Probe();
            keys.Present.SignRecord("Seatwarden health check"u8.ToArray());
            return null;
        }
        catch (Exception e) when (e is DbException or LicensingException)
        {
            cause = e.Message;
            return e is LicensingException { Code: ReturnCode.BadKey } ? "The key cannot sign." : "The database cannot be used.";
        }
        finally
        {
            if (cause != _logged)
            {
                log.Line(cause is null ? "The service is ready again." : $"The service is not ready: {cause}");
                _logged = cause;
            }
        }
    }
}
