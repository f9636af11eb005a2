namespace Seatwarden.Licensing.OlderRuntimes;

#if NETSTANDARD
/// <summary>Members of later .NET versions that the SDK uses, and that neither .NET Standard nor Polyfill has.</summary>
internal static class SmallGaps
{
    extension(TimeSpan)
    {
        public static TimeSpan operator *(TimeSpan time, double factor) => new((long)Math.Round(time.Ticks * factor));

        public static TimeSpan operator *(double factor, TimeSpan time) => time * factor;

        public static TimeSpan operator /(TimeSpan time, double divisor) => new((long)Math.Round(time.Ticks / divisor));
    }

    extension(Task task)
    {
        public bool IsCompletedSuccessfully => task.Status == TaskStatus.RanToCompletion;
    }

    public static bool ContainsAny(this ReadOnlySpan<char> text, char one, char other) => text.IndexOfAny(one, other) >= 0;

    public static int Count(this ReadOnlySpan<char> text, char wanted)
    {
        var count = 0;
        foreach (var c in text)
        {
            count += c == wanted ? 1 : 0;
        }

        return count;
    }

    /// <summary>Starts a thread that does not keep the caller's context alive.</summary>
    public static void UnsafeStart(this Thread thread)
    {
        using IDisposable? suppressed = ExecutionContext.IsFlowSuppressed() ? null : ExecutionContext.SuppressFlow();
        thread.Start();
    }
}
#endif
