using System.Runtime.InteropServices;

namespace Seatwarden.Licensing.Time;

/// <summary>The system's clocks, with timestamps that keep counting while the machine sleeps.</summary>
internal sealed class SystemTime : TimeProvider
{
    private const int LinuxBootTime = 7;
    private const int MacMonotonicRaw = 4;
    private const long NanosecondsPerSecond = 1_000_000_000;

    private readonly Lazy<TimeZoneInfo?> _posixZone = new(() => Zones.FromPosix(Environment.GetEnvironmentVariable("TZ")));

    private SystemTime()
    {
    }

    /// <summary>On Windows this is .NET's own provider, whose timestamps already count sleep.</summary>
    public static TimeProvider Instance { get; } =
        OperatingSystem.IsLinux() || OperatingSystem.IsMacOS() ? new SystemTime() : System;

    public override long TimestampFrequency => NanosecondsPerSecond;

    // A TZ such as EST5EDT is both a POSIX rule and a zone file. The file is preferred, since it has the dates of summer time.
    public override TimeZoneInfo LocalTimeZone => _posixZone.Value is { } zone && zone.Id != TimeZoneInfo.Local.Id
        ? zone
        : TimeZoneInfo.Local;

    public override long GetTimestamp()
    {
        _ = ReadClock(OperatingSystem.IsLinux() ? LinuxBootTime : MacMonotonicRaw, out var time);
        return (time.Seconds * NanosecondsPerSecond) + time.Nanoseconds;
    }

    [DllImport("libc", EntryPoint = "clock_gettime")]
    private static extern int ReadClock(int clock, out TimeSpec time);

    [StructLayout(LayoutKind.Sequential)]
    private readonly struct TimeSpec
    {
        public readonly nint Seconds;
        public readonly nint Nanoseconds;
    }
}
