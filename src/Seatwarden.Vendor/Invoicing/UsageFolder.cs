using System.Text.RegularExpressions;
using Seatwarden.Licensing;
using Seatwarden.Vendor.Orders;

namespace Seatwarden.Vendor.Invoicing;

/// <summary>A private directory for usage files, since SQLite reads only files. Messages do not name it.</summary>
internal sealed class UsageFolder : IDisposable
{
    private const int LongestName = 60;
    private readonly DirectoryInfo _directory = Directory.CreateTempSubdirectory("lmxvendor-");
    private int _count;

    /// <summary>A new place for a file, under the harmless part of the name that its sender gave it.</summary>
    public string PathOf(string name)
    {
        var plain = string.Concat(name.Where(c => char.IsAsciiLetterOrDigit(c) || c is '-' or '_' or '.').Take(LongestName));
        return Path.Combine(
            _directory.CreateSubdirectory($"{_count++}").FullName,
            plain.Trim('.') is [_, ..] own ? own : "usage");
    }

    public string WithoutPlace(string message) => Regex.Replace(message, $@"{Regex.Escape(_directory.FullName)}.\d+.", "");

    public T Reading<T>(Func<T> read)
    {
        try
        {
            return read();
        }
        catch (LicensingException e)
        {
            throw Order.Mistake(WithoutPlace(e.Error.Message));
        }
    }

    public void Dispose() => _directory.Delete(recursive: true);
}
