namespace Seatwarden.Bench;

internal static class Samples
{
    public static double Percentile(this IEnumerable<double> samples, double share)
    {
        var sorted = samples.Order().ToList();
        return sorted[(int)(share * (sorted.Count - 1))];
    }

    public static double Median(this IEnumerable<double> samples) => samples.Percentile(0.5);

    public static async Task<double> MillisecondsAsync(Func<Task> work)
    {
        var started = Stopwatch.GetTimestamp();
        await work();
        return Stopwatch.GetElapsedTime(started).TotalMilliseconds;
    }

    /// <summary>The subjects take turns, so that a drift in speed treats them alike. A first round warms up.</summary>
    /// <returns>For each subject, what each round gave.</returns>
    public static async Task<List<TResult>[]> InTurnsAsync<T, TResult>(T[] subjects, int rounds, Func<T, Task<TResult>> measure)
    {
        var results = Array.ConvertAll(subjects, _ => new List<TResult>());
        for (var round = 0; round <= rounds; round++)
        {
            foreach (var (index, subject) in subjects.Index())
            {
                results[index].Add(await measure(subject));
            }
        }

        return Array.ConvertAll(results, result => result[1..]);
    }
}
