using System.Collections;
using System.Runtime.InteropServices;
using System.Text;

namespace Seatwarden.Apps.LmxRun.Unix;

/// <summary>
/// Handles arguments and environment variables as raw bytes, so that the command gets them unchanged. .NET's strings would
/// replace any byte that is not valid UTF-8.
/// </summary>
internal static unsafe class RawStrings
{
    /// <summary>All of this process's arguments, beginning with the program.</summary>
    public static byte[][] Arguments => field ??= Read("/proc/self/cmdline") ?? Encode(Environment.GetCommandLineArgs());

    public static byte[][] Variables() =>
        Read("/proc/self/environ")
        ?? Encode(Environment.GetEnvironmentVariables().Cast<DictionaryEntry>().Select(entry => $"{entry.Key}={entry.Value}"));

    public static byte[][] Encode(params IEnumerable<string> texts) => [.. texts.Select(Encoding.UTF8.GetBytes)];

    /// <summary>
    /// Finds the original bytes of some of this process's arguments. They are matched from the end, in order, so that an option
    /// of lmxrun with the same text is not taken for one of the command's.
    /// </summary>
    public static byte[][] Find(string[] wanted)
    {
        var decoded = Environment.GetCommandLineArgs();
        var found = Encode(wanted);
        var next = wanted.Length - 1;
        for (var back = 1; back < decoded.Length && next >= 0; back++)
        {
            if (decoded[^back] == wanted[next])
            {
                found[next--] = Arguments[^back];
            }
        }

        return found;
    }

    /// <summary>A C array of C strings. It is never freed: each process makes only a few.</summary>
    public static byte** ToArray(IReadOnlyList<byte[]> strings)
    {
        var array = (byte**)NativeMemory.AllocZeroed((nuint)strings.Count + 1, (nuint)sizeof(byte*));
        for (var i = 0; i < strings.Count; i++)
        {
            array[i] = (byte*)NativeMemory.AllocZeroed((nuint)strings[i].Length + 1);
            strings[i].CopyTo(new Span<byte>(array[i], strings[i].Length));
        }

        return array;
    }

    private static byte[][]? Read(string path)
    {
        if (ProcessTree.TryRead(path) is not { } bytes)
        {
            return null;
        }

        List<byte[]> strings = [];
        foreach (var range in bytes.AsSpan().Split((byte)0))
        {
            strings.Add(bytes[range]);
        }

        return [.. strings.SkipLast(1)];
    }
}
