// Ask and tell in Java 17 or later, with no libraries: java Optimize.java
// Needs a service, at CDG_URL or on this machine.
// The JDK has no JSON parser, so `field` picks values out of the text. Use Jackson or Gson in earnest.
import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.util.List;
import java.util.UUID;
import java.util.regex.Pattern;

public class Optimize {
    static final String URL = System.getenv().getOrDefault("CDG_URL", "http://127.0.0.1:8000");
    static final String KEY = System.getenv("CDG_API_KEY");
    static final HttpClient HTTP = HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();

    public static void main(String[] arguments) throws Exception {
        String job = "jobs/" + field(call("jobs", """
            {"name": "java example",
             "problem": {"variables": [{"name": "x", "low": -5, "high": 5}],
                         "objectives": [{"name": "left"}, {"name": "right"}]},
             "max_evaluations": 60}"""), "id").get(0);

        while (true) {
            String offer = call(job + "/ask", "{\"count\": 1, \"wait_seconds\": 20}");
            String status = field(offer, "status").get(0);
            if (status.equals("succeeded")) break;
            if (status.equals("failed") || status.equals("cancelled")) throw new IOException(job + " " + status);
            if (field(offer, "id").isEmpty()) continue;

            // Your simulator goes here.
            double x = Double.parseDouble(field(offer, "x").get(0));
            double left = x * x, right = (x - 2) * (x - 2);

            call(job + "/tell", """
                {"results": [{"id": %s, "attempt": %s, "token": "%s", "objectives": {"left": %s, "right": %s}}]}"""
                .formatted(field(offer, "id").get(0), field(offer, "attempt").get(0),
                    field(offer, "token").get(0), left, right));
        }

        String front = call(job + "/front", null);
        String points = front.substring(front.indexOf("\"points\""));
        List<String> xs = field(points, "x"), lefts = field(points, "left"), rights = field(points, "right");
        for (int i = 0; i < xs.size(); i++) {
            System.out.println(xs.get(i) + " " + lefts.get(i) + " " + rights.get(i));
        }
    }

    /** With the idempotency key, a request that is repeated takes effect once. */
    static String call(String path, String body) throws IOException, InterruptedException {
        var request = HttpRequest.newBuilder(URI.create(URL + "/v1/" + path))
            .header("Content-Type", "application/json")
            .header("Idempotency-Key", UUID.randomUUID().toString());
        if (KEY != null && !KEY.isEmpty()) request.header("Authorization", "Bearer " + KEY);
        if (body != null) request.POST(HttpRequest.BodyPublishers.ofString(body));
        for (int tries = 0; tries < 10; tries++, Thread.sleep(1000)) {
            HttpResponse<String> response;
            try {
                response = HTTP.send(request.build(), HttpResponse.BodyHandlers.ofString());
            } catch (IOException unreachable) {
                continue;
            }
            if (response.statusCode() < 300) return response.body();
            if (response.statusCode() != 429 && response.statusCode() != 503) throw new IOException(response.body());
        }
        throw new IOException("The service at " + URL + " does not answer.");
    }

    /** Every number or plain string that stands under this name. */
    static List<String> field(String json, String name) {
        var value = Pattern.compile("\"" + name + "\":\\s*\"?([^\",}]+)");
        return value.matcher(json).results().map(match -> match.group(1)).toList();
    }
}
